//! The only way to a provider. A call needs a `Hold`.

use std::{sync::Arc, time::Duration};

use chrono::NaiveDate;
use secrecy::ExposeSecret;

use crate::access::meter::Hold;
use crate::access::models::providers::{ApiKind, Provider};
use crate::platform::text::{one_line, shorten};
use crate::platform::{Platform, config::OutputCapField};
use crate::services::completion::{Failure, Finish, Listener, Prompt, Request};
use crate::services::embeddings::{EmbeddingRequest, Embeddings};
use crate::services::images::{GeneratedImage, ImageRequest};
use crate::services::{Transport, anthropic::Anthropic, listing::Endpoint, openai::OpenAi};

/// Ends a provider that never falls silent and never finishes.
const LONGEST_CALL: Duration = Duration::from_secs(15 * 60);

/// The client through which every call to a model provider goes.
pub struct Gateway {
    platform: Arc<Platform>,
    transport: Transport,
}

impl Gateway {
    pub fn new(platform: Arc<Platform>) -> Self {
        let silence = Duration::from_secs(platform.config.ai.ai_timeout_seconds.unsigned_abs());
        Self { transport: Transport::new(silence), platform }
    }

    pub fn platform(&self) -> &Arc<Platform> {
        &self.platform
    }

    pub fn transport(&self) -> &Transport {
        &self.transport
    }

    /// Calls the hold's model within the hold's output cap.
    pub async fn complete(
        &self,
        hold: &Hold,
        prompt: &Prompt,
        listener: Listener<'_>,
    ) -> Result<Finish, Failure> {
        let provider =
            hold.provider().ok_or_else(|| Failure("the model has no provider".into()))?;
        let account = hold.account().map(|id| id.to_string()).unwrap_or_default();
        let request = Request {
            model: &hold.model().remote_id,
            prompt,
            output_cap: hold.tokens_out(),
            reasoning_effort: hold.model().effort(),
            starts_in_thought: hold.model().starts_in_thought,
            user_hash: &self.platform.keys.fingerprint("provider-user", &account),
        };
        let transport = self.transport_for(hold);
        let call =
            tokio::time::timeout(LONGEST_CALL, call(&transport, provider, &request, listener));
        let ending =
            call.await.unwrap_or_else(|_| Err(Failure("still running after 15 minutes".into())));
        ending.map_err(|failure| {
            redact(failure, provider, prompt.turns.iter().map(|turn| turn.text.as_str()))
        })
    }

    /// Generates one image with the hold's model. `size` is one of the model's own.
    pub async fn generate_image(
        &self,
        hold: &Hold,
        description: &str,
        size: (i64, i64),
    ) -> Result<GeneratedImage, Failure> {
        let provider =
            hold.provider().ok_or_else(|| Failure("the model has no provider".into()))?;
        let transport = self.transport_for(hold);
        let endpoint = Endpoint { transport: &transport, ..self.endpoint(provider) };
        let request = ImageRequest { model: &hold.model().remote_id, description, size };
        let generated = match provider.api_kind {
            ApiKind::Runware => request.by_runware(&endpoint).await,
            _ => request.by_openai(&endpoint).await,
        };
        generated.map_err(|failure| redact(failure, provider, [description]))
    }

    /// Embeds the texts with the hold's model, within a time that includes any retries.
    pub(super) async fn embed(
        &self,
        hold: &Hold,
        request: &EmbeddingRequest,
        patience: Duration,
    ) -> Result<Embeddings, Failure> {
        let provider =
            hold.provider().ok_or_else(|| Failure("the model has no provider".into()))?;
        let transport = self.transport_for(hold);
        let endpoint = Endpoint { transport: &transport, ..self.endpoint(provider) };
        let call = endpoint.embed(&hold.model().remote_id, request, patience);
        let late = |_| Err(Failure(format!("no embeddings within {} s", patience.as_secs())));
        let embedded = tokio::time::timeout(patience, call).await.unwrap_or_else(late);
        embedded.map_err(|failure| redact(failure, provider, request.texts()))
    }

    /// Returns why the provider's moderation flags the text, or `None` if it passes or the hold has
    /// no moderator.
    pub async fn moderate(&self, hold: &Hold, text: &str) -> Result<Option<String>, Failure> {
        let Some(provider) = hold.moderator() else { return Ok(None) };
        self.endpoint(provider)
            .moderate(text)
            .await
            .map_err(|failure| redact(failure, provider, [text]))
    }

    /// Lists the provider's models with their shutdown dates. It needs no hold, since it costs nothing.
    pub async fn list_models(
        &self,
        provider: &Provider,
    ) -> Result<Vec<(String, Option<NaiveDate>)>, Failure> {
        if provider.api_kind == ApiKind::Runware {
            return Err(Failure("it has no list of models to ask for".into()));
        }
        let listed = self.endpoint(provider).models(provider.api_kind == ApiKind::Anthropic).await;
        listed.map_err(|failure| redact(failure, provider, []))
    }

    fn endpoint<'a>(&'a self, provider: &'a Provider) -> Endpoint<'a> {
        Endpoint {
            transport: &self.transport,
            base_url: &provider.base_url,
            key: provider.key.as_ref(),
        }
    }

    /// Returns a transport whose retries each count against the spend caps, and stop when one is reached.
    fn transport_for(&self, hold: &Hold) -> Transport {
        let platform = Arc::clone(&self.platform);
        let meter = hold.retry_meter();
        self.transport.retrying_if(move || {
            let platform = Arc::clone(&platform);
            let meter = meter.clone();
            async move { platform.write_in_flight(move |tx| meter.admit(tx)).await.is_ok() }
        })
    }
}

async fn call(
    transport: &Transport,
    provider: &Provider,
    request: &Request<'_>,
    listener: Listener<'_>,
) -> Result<Finish, Failure> {
    let base_url = provider.base_url.as_str();
    let key = provider.key.as_ref();
    let output_cap_field = match provider.api_kind {
        ApiKind::Anthropic => {
            return Anthropic { transport, base_url, key }.complete(request, listener).await;
        }
        ApiKind::Runware => return Err(Failure("Runware makes only images".into())),
        ApiKind::OpenAi => OutputCapField::MaxCompletionTokens,
        ApiKind::Compatible => OutputCapField::MaxTokens,
    };
    OpenAi { transport, base_url, key, output_cap_field }.complete(request, listener).await
}

/// Hides the key and the prompt in a failure. Some servers quote them back, and neither belongs in a log.
fn redact<'a>(
    Failure(mut cause): Failure,
    provider: &'a Provider,
    said: impl IntoIterator<Item = &'a str>,
) -> Failure {
    let key = provider.key.as_ref().map(|key| key.expose_secret().trim());
    for private in said.into_iter().filter(|text| text.len() >= 12).chain(key) {
        cause = cause.replace(private, "[hidden]");
    }
    Failure(shorten(&one_line(&cause), 300))
}
