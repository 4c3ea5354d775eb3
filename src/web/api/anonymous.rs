//! The API routes that start a trial with a project and keys, and convert it into an account.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::endpoint::{Answer, Json};
use super::{caller::Body, projects::Project};
use crate::access::throttle::RateLimit;
use crate::platform::{Tx, clock::iso};
use crate::types::{AccountId, Credential, Error, Requester, Result, WorkspaceId};
use crate::web::http::RequestContext;
use crate::workflows::guests::api_trial::{self, ApiTrial};
use crate::workflows::sign_in::{self, SignUpForm};

#[derive(Deserialize, JsonSchema)]
pub struct TrialRequest {
    /// The project's.
    #[schemars(length(min = 1, max = 80))]
    name: String,
    description: Option<String>,
    /// The solved challenge, where a 403 `proof_needed` gave one.
    altcha: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct TrialResponse {
    success: bool,
    project_id: WorkspaceId,
    user_id: AccountId,
    user_api_key: String,
    project_api_key: String,
    session_token: String,
    /// Opens the project in one browser, once.
    browser_url: String,
    project: Project,
    expires_at: String,
    purge_at: String,
}

#[derive(Deserialize, JsonSchema)]
pub struct ConversionRequest {
    user_api_key: String,
    name: String,
    email: String,
    password: String,
    altcha: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct ConversionResponse {
    success: bool,
    user_id: AccountId,
    plan: String,
    /// It replaces the guest's.
    session_token: String,
    browser_url: String,
}

pub async fn begin(ctx: RequestContext, body: Body<TrialRequest>) -> Answer<TrialResponse, 201> {
    let TrialRequest { name, description, altcha } = body.parse()?;
    let start = move |tx: &mut Tx, requester: &Requester| -> Result<_> {
        let ApiTrial { guest, workspace, user_key, project_key, session_token } =
            api_trial::start(tx, requester, &name, &description.unwrap_or_default())?;
        let trial = guest.trial.as_ref().ok_or(Error::NotFound)?;
        Ok(TrialResponse {
            success: true,
            project_id: workspace.id,
            user_id: guest.id(),
            user_api_key: user_key,
            project_api_key: project_key,
            browser_url: format!("{}/open/{session_token}", tx.config.base_url()),
            session_token,
            project: workspace.into(),
            expires_at: iso(trial.expires_at),
            purge_at: iso(trial.purge_at(tx.config)),
        })
    };
    // A guest in a browser counts against the same rate limit of the network.
    let mut stranger = ctx.with_proof(&altcha.unwrap_or_default());
    stranger.requester.credential = Credential::new_trial();
    Ok(Json(stranger.write(RateLimit::Work, start).await?))
}

pub async fn convert(
    ctx: RequestContext,
    body: Body<ConversionRequest>,
) -> Answer<ConversionResponse> {
    let ConversionRequest { user_api_key, name, email, password, altcha } = body.parse()?;
    let ctx = ctx.with_proof(&altcha.unwrap_or_default());
    let requester = Requester {
        credential: Credential::Key(user_api_key.trim().into()),
        ..ctx.rate_limited(RateLimit::Login)?
    };
    let platform = &ctx.app.platform;
    let newcomer = SignUpForm::parse(&name, &email, &password, "");
    let (user, session_token) =
        sign_in::convert(platform, &ctx.app.passwords, requester, newcomer).await?;
    let browser_url = format!("{}/open/{session_token}", platform.config.base_url());
    Ok(Json(ConversionResponse {
        success: true,
        user_id: user.id(),
        plan: user.plan.slug,
        session_token,
        browser_url,
    }))
}
