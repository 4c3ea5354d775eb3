//! The staff page for the API: who may call it, operator keys, and the operator's own features.

use actix_web::web::Path;
use askama::Template;

use crate::access::credentials::operator_keys::{OperatorKey, OperatorKeyId, Scope};
use crate::access::plans::metered::{self, MeteredFeature};
use crate::admin::{metered_features, operator_keys, settings};
use crate::platform::{Tx, site::Site};
use crate::types::Error;
use crate::web::http::{FormData, Reply, RequestContext, form_page};

const TERMS: [(&str, &str); 4] = [
    ("month", "An allowance a month"),
    ("day", "An allowance a day"),
    ("ever", "An allowance in all"),
    ("credits", "A price in credits"),
];

#[derive(Template)]
#[template(path = "admin/api.html")]
struct ApiPage {
    site: Site,
    /// Those of `EMBED_ORIGINS`.
    fixed_origins: Vec<String>,
    keys: Vec<OperatorKey>,
    /// Just made: this is the one time that it is shown.
    new_key: Option<String>,
    features: Vec<MeteredFeature>,
    form: FormData,
}

pub async fn show(ctx: RequestContext, form: FormData) -> Reply {
    render(ctx, form, None).await
}

pub async fn set_access(ctx: RequestContext, form: FormData) -> Reply {
    let saved = ctx.write_staff(&form, settings::set_api).await;
    ctx.redirect_or_render(saved.map(|()| "/admin/api?done=saved"), form, show).await
}

pub async fn create_key(ctx: RequestContext, form: FormData) -> Reply {
    let create = |tx: &mut Tx, form: &FormData| {
        let scopes = form.all("scopes").filter_map(Scope::parse).collect();
        operator_keys::create(tx, form.get("name"), scopes)
    };
    match ctx.write_staff_for(&form, create).await {
        Err(Error::Invalid(errors)) => show(ctx, form.with_errors(errors)).await,
        secret => render(ctx, FormData::default(), Some(secret?)).await,
    }
}

pub async fn revoke_key(ctx: RequestContext, id: Path<OperatorKeyId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| operator_keys::revoke(tx, *id)).await?;
    ctx.redirect("/admin/api?done=revoked")
}

pub async fn save_feature(ctx: RequestContext, form: FormData) -> Reply {
    let saved = ctx.write_staff(&form, metered_features::save_form).await;
    ctx.redirect_or_render(saved.map(|()| "/admin/api?done=saved"), form, show).await
}

pub async fn delete_feature(ctx: RequestContext, slug: Path<String>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| metered_features::delete(tx, &slug)).await?;
    ctx.redirect("/admin/api?done=deleted")
}

async fn render(ctx: RequestContext, form: FormData, new_key: Option<String>) -> Reply {
    let load = |tx: &mut Tx, _| {
        let form = match metered::find(tx, form.get("edit"))? {
            Some(feature) => form.filled(fields_of(feature)),
            None => form,
        };
        Ok(ApiPage {
            site: Site::load(tx.conn)?,
            fixed_origins: tx.config.embed_origins.0.clone(),
            keys: operator_keys::all(tx)?,
            new_key,
            features: metered::all(tx)?,
            form,
        })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

/// Returns the feature's form as it would be typed.
fn fields_of(feature: MeteredFeature) -> [(String, String); 4] {
    let terms = feature.credits.map_or(feature.period.as_str(), |_| "credits");
    [
        ("feature_name", feature.name),
        ("slug", feature.slug),
        ("terms", terms.into()),
        ("credits", feature.credits.map(|price| price.to_string()).unwrap_or_default()),
    ]
    .map(|(name, value)| (name.into(), value))
}

impl ApiPage {
    /// Whether a scope's box is ticked: all are, unless the key's form has come back with an error.
    fn is_ticked(&self, scope: &Scope) -> bool {
        let has_error = ["name", "scopes"].iter().any(|field| self.form.errors.of(field).is_some());
        !has_error || self.form.all("scopes").any(|sent| sent == scope.as_str())
    }
}
