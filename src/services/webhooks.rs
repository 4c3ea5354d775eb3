//! Posts an event to an operator's endpoint, signed to the Standard Webhooks specification.

use std::time::Duration;

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::services::transport::{Transport, described};

const SECRET_PREFIX: &str = "whsec_";
const PATIENCE: Duration = Duration::from_secs(15);

/// One try to deliver an event.
pub struct Webhook<'a> {
    /// The same on every try.
    pub id: &'a str,
    /// Of this try, in seconds since 1970.
    pub timestamp: i64,
    pub body: &'a str,
}

pub fn new_secret() -> String {
    format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()))
}

impl Webhook<'_> {
    /// Posts it, and returns the status of the answer. A redirect is not followed.
    pub async fn post(
        &self,
        transport: &Transport,
        url: &str,
        secret: &str,
    ) -> anyhow::Result<u16> {
        let request = transport
            .http
            .post(url)
            .timeout(PATIENCE)
            .header("content-type", "application/json")
            .header("webhook-id", self.id)
            .header("webhook-timestamp", self.timestamp)
            .header("webhook-signature", self.signature(secret)?)
            .body(self.body.to_owned());
        Ok(request.send().await.map_err(described)?.status().as_u16())
    }

    fn signature(&self, secret: &str) -> anyhow::Result<String> {
        let key = BASE64_STANDARD.decode(secret.trim_start_matches(SECRET_PREFIX))?;
        let signed = format!("{}.{}.{}", self.id, self.timestamp, self.body);
        let mac = Hmac::<Sha256>::new_from_slice(&key)?.chain_update(signed);
        Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
    }
}
