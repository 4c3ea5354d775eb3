//! The extractors that API routes start from.

use std::{fmt::Display, ops::Deref};

use actix_web::{FromRequest, HttpRequest, dev::Payload, error::PayloadError, web::Bytes};
use futures_util::future::LocalBoxFuture;
use serde::de::DeserializeOwned;

use super::operator_auth::{self, CUSTOMER_HEADER};
use crate::access::credentials::{api_keys, is_due_a_use_note, operator_keys::Scope};
use crate::access::{AccountState, Permission, WorkspaceAccess, accounts, auth};
use crate::features::documents;
use crate::platform::client::{Client, Priority};
use crate::platform::{Tx, db::Mode};
use crate::types::{Credential, Error, Refusal, Result, ValidationErrors, WorkspaceId};
use crate::web::http::{RequestContext, WebError, request};

/// A request context whose key or cookie is known to be good, so that made-up keys never reach the writer or
/// the rate limiter.
pub struct Caller(RequestContext);

/// A JSON body, whatever its content type: `curl -d` calls it a form. An error in it waits for `parse`, so
/// that a bad key is a 401 whatever the body.
pub struct Body<T>(Result<T>);

impl Caller {
    pub async fn read_account<T: Send + 'static>(
        &self,
        load: impl FnOnce(&mut Tx, AccountState) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.read(|tx, state| load(tx, state.ok_or(Error::LoginRequired)?)).await
    }

    pub async fn read_in<T: Send + 'static>(
        &self,
        id: WorkspaceId,
        permission: Permission,
        load: impl FnOnce(&mut Tx, &WorkspaceAccess) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let requester = self.requester.clone();
        self.app
            .platform
            .read(move |tx| {
                WorkspaceAccess::read(tx, &requester, id, permission)
                    .and_then(|access| load(tx, &access))
            })
            .await
    }

    async fn authenticate(ctx: Result<RequestContext>) -> Result<Self> {
        let mut ctx = ctx?;
        if request::is_operators(ctx.request()) {
            return operator_auth::act_for_customer(&mut ctx).await.map(|()| Self(ctx));
        } else if ctx.request().headers().contains_key(CUSTOMER_HEADER) {
            return Err(Refusal::Scope(Scope::Models.as_str()).into());
        }
        let platform = &ctx.app.platform;
        let requester = ctx.requester.clone();
        let look_up = move |tx: &mut Tx| -> Result<_> {
            let key = matches!(requester.credential, Credential::Key(_))
                .then(|| api_keys::presented(tx, &requester.credential))
                .transpose()?;
            let account = match &key {
                Some(key) => key.as_ref().map(|key| key.account_id),
                None => auth::principal(tx, &requester)?.map(|principal| principal.account),
            };
            let account = account.ok_or(Error::LoginRequired)?;
            let priority = if accounts::is_registered(tx, account)? {
                Priority::SignedIn
            } else {
                Priority::Guest
            };
            Ok((
                account,
                priority,
                key.flatten().filter(|key| is_due_a_use_note(key.used_at, tx.now)),
            ))
        };
        // Until it is looked up, any key may be a customer's.
        let client = Client::current().with_priority(Priority::SignedIn);
        let (account, priority, unnoted) = platform.run(Mode::Read, client, look_up).await?;
        Client::identify(account.0, priority);
        if let Some(key) = unnoted {
            platform.write(move |tx| api_keys::note_use(tx, key.id)).await?;
        }
        Ok(Self(ctx))
    }
}

impl Deref for Caller {
    type Target = RequestContext;

    fn deref(&self) -> &RequestContext {
        &self.0
    }
}

impl FromRequest for Caller {
    type Error = WebError;
    type Future = LocalBoxFuture<'static, Result<Self, WebError>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let ctx = RequestContext::of(request);
        Box::pin(async { Ok(Self::authenticate(ctx).await?) })
    }
}

impl<T> Body<T> {
    pub fn parse(self) -> Result<T> {
        self.0
    }
}

impl<T: DeserializeOwned> FromRequest for Body<T> {
    type Error = actix_web::Error;
    type Future = LocalBoxFuture<'static, actix_web::Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let bytes = Bytes::from_request(request, payload);
        Box::pin(async {
            let bytes = bytes.await?;
            // Parsed JSON takes many times its size, so only images may make a body larger.
            if bytes.len() > documents::LARGEST && size_without_images(&bytes) > documents::LARGEST
            {
                return Err(PayloadError::Overflow.into());
            }
            Ok(Self(parse(&bytes)))
        })
    }
}

/// Counts the bytes of a JSON text that are not the Base64 of a `data:` URL.
fn size_without_images(json: &[u8]) -> usize {
    let text = String::from_utf8_lossy(json);
    let images = text.split(";base64,").skip(1).filter_map(|rest| rest.find('"'));
    text.len() - images.sum::<usize>()
}

pub fn parse<T: DeserializeOwned>(sent: &[u8]) -> Result<T> {
    let json = sent.strip_prefix("\u{feff}".as_bytes()).unwrap_or(sent).trim_ascii();
    let json = match json.first() {
        None => b"{}",
        Some(b'{') => json,
        Some(_) => {
            return Err(Error::invalid(ValidationErrors::FORM, "The body must be a JSON object."));
        }
    };
    let unreadable = |field: &str, error: &dyn Display| {
        Error::invalid(field, format!("The JSON body could not be read: {error}."))
    };
    let mut reader = serde_json::Deserializer::from_slice(json);
    let parsed = serde_path_to_error::deserialize(&mut reader)
        .map_err(|error| unreadable(error.path().to_string().trim_matches(['.', '?']), &error))?;
    reader.end().map(|()| parsed).map_err(|error| unreadable(ValidationErrors::FORM, &error))
}
