//! The extractor that operator routes start from, and their idempotent writes.

use std::marker::PhantomData;

use actix_web::body::BoxBody;
use actix_web::http::{StatusCode, header::ContentType};
use actix_web::web::{Bytes, Path};
use actix_web::{FromRequest, HttpRequest, HttpResponse, Responder, dev::Payload};
use futures_util::future::LocalBoxFuture;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::access::accounts::customers::Customer;
use crate::access::credentials::operator_keys::{OperatorKey, Scope};
use crate::access::journal::audit::{self, AuditEntry};
use crate::platform::Tx;
use crate::types::{Error, ExternalId, Result};
use crate::web::api::endpoint::{Described, Json, NoContent, Response};
use crate::web::api::{caller, operator_auth};
use crate::web::http::{RequestContext, WebError};
use crate::workflows::operator::idempotency::{self, IdempotencyKey};
use crate::workflows::refusal_log;

/// A request whose operator key is good. `permit` must be asked for its scope before anything else.
pub struct Presented(Operator);

/// A request whose operator key has the scope that the route needs.
pub struct Operator {
    pub ctx: RequestContext,
    key: OperatorKey,
    /// The customer that the path names, if they exist.
    pub customer: Option<Customer>,
    path: Option<String>,
    body: Bytes,
}

/// The answer to a write, which may be the stored answer to an earlier one.
pub struct Written<T, const STATUS: u16 = 200> {
    json: String,
    is_repeat: bool,
    shape: PhantomData<T>,
}

/// A write's answer or error.
pub type Outcome<T, const STATUS: u16 = 200> = Result<Written<T, STATUS>, WebError>;

#[derive(Deserialize)]
struct CustomerPath {
    external_id: Option<String>,
}

impl Presented {
    pub fn permit(self, scope: Scope) -> Result<Operator> {
        self.0.key.admit(scope)?;
        Ok(self.0)
    }
}

impl Operator {
    pub fn body<T: DeserializeOwned>(&self) -> Result<T> {
        caller::parse(&self.body)
    }

    /// Returns the id of the customer that the path names.
    pub fn external_id(&self) -> Result<ExternalId> {
        ExternalId::parse("external_id", self.path.as_deref().unwrap_or_default())
    }

    /// Returns how the audit log names the key.
    pub fn actor(&self) -> String {
        self.key.actor()
    }

    pub async fn read<T: Send + 'static>(
        &self,
        load: impl FnOnce(&mut Tx) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.ctx.app.platform.read(load).await
    }

    /// Runs one write transaction, unless the request's idempotency key has had its answer.
    pub async fn write<T: Serialize, const STATUS: u16>(
        &self,
        change: impl FnOnce(&mut Tx) -> Result<T> + Send + 'static,
    ) -> Outcome<T, STATUS> {
        let key = self.idempotency_key()?;
        let answer = |tx: &mut Tx| change(tx).map(|answer| json!(answer).to_string());
        let once = move |tx: &mut Tx| match key {
            Some(key) => key.once(tx, answer),
            None => Ok((answer(tx)?, false)),
        };
        let platform = &self.ctx.app.platform;
        let written = platform.write(once).await;
        let (json, is_repeat) =
            refusal_log::record_refusal(platform, &self.ctx.requester, written).await?;
        Ok(Written { json, is_repeat, shape: PhantomData })
    }

    /// Writes, and records the audit entry in the same transaction.
    pub async fn write_audited<T: Serialize, const STATUS: u16>(
        &self,
        change: impl FnOnce(&mut Tx) -> Result<(AuditEntry, T)> + Send + 'static,
    ) -> Outcome<T, STATUS> {
        let actor = self.actor();
        self.write(move |tx| {
            let (entry, answer) = change(tx)?;
            audit::record(tx, &actor, &entry).map(|()| answer)
        })
        .await
    }

    /// Whether this request has been answered before, for a route that acts before it writes.
    pub async fn is_repeat(&self) -> Result<bool> {
        let Some(key) = self.idempotency_key()? else { return Ok(false) };
        Ok(self.read(move |tx| key.earlier_answer(tx)).await?.is_some())
    }

    fn idempotency_key(&self) -> Result<Option<IdempotencyKey>> {
        let request = self.ctx.request();
        let Some(key) = request.headers().get(idempotency::HEADER) else { return Ok(None) };
        // The spacing of the JSON and the order of its fields make no other request.
        let mut body: Value = self.body()?;
        body.sort_all_objects();
        let sent = format!("{} {} {body}", request.method(), self.ctx.path());
        IdempotencyKey::new(&String::from_utf8_lossy(key.as_bytes()), &sent).map(Some)
    }
}

impl FromRequest for Presented {
    type Error = actix_web::Error;
    type Future = LocalBoxFuture<'static, actix_web::Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let ctx = RequestContext::of(request);
        let path = Path::<CustomerPath>::extract(request).into_inner();
        let path = path.ok().and_then(|path| path.into_inner().external_id);
        let body = Bytes::from_request(request, payload);
        Box::pin(async move {
            let authenticate = async {
                let mut ctx = ctx?;
                let named = path.as_ref().and_then(|id| ExternalId::parse("", id).ok());
                let (key, customer) = operator_auth::authenticate(&mut ctx, named).await?;
                Ok::<_, Error>((ctx, key, customer))
            };
            let (ctx, key, customer) = authenticate.await.map_err(WebError::from)?;
            Ok(Self(Operator { ctx, key, customer, path, body: body.await? }))
        })
    }
}

impl<T, const STATUS: u16> Responder for Written<T, STATUS> {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        let mut response = HttpResponse::build(StatusCode::from_u16(STATUS).unwrap_or_default());
        if self.is_repeat {
            response.insert_header(("idempotent-replayed", "true"));
        }
        match STATUS {
            204 => response.finish(),
            _ => response.content_type(ContentType::json()).body(self.json),
        }
    }
}

impl<T: Serialize + JsonSchema + 'static, const STATUS: u16> Described for Written<T, STATUS> {
    fn response() -> Option<Response> {
        if STATUS == 204 { NoContent::response() } else { Json::<T, STATUS>::response() }
    }
}
