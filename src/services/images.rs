//! Images from Runware and from OpenAI. Both send the bytes themselves, so no address is ever fetched.

use std::time::Duration;

use base64::prelude::*;
use serde_json::{Value, json};

use crate::services::{completion::Failure, listing::Endpoint, transport::error_in};

const PATIENCE: Duration = Duration::from_secs(300);

/// A request to generate one image.
pub struct ImageRequest<'a> {
    pub model: &'a str,
    pub description: &'a str,
    pub size: (i64, i64),
}

/// An image as a provider returned it.
pub struct GeneratedImage {
    pub bytes: Vec<u8>,
    /// Where the provider states its own price.
    pub cost_micros: Option<i64>,
    /// The provider's own check found it unfit to show.
    pub is_flagged: bool,
}

impl ImageRequest<'_> {
    pub async fn by_runware(&self, endpoint: &Endpoint<'_>) -> Result<GeneratedImage, Failure> {
        let body = json!([{
            "taskType": "imageInference",
            "taskUUID": uuid(),
            "model": self.model,
            "positivePrompt": self.description,
            "width": self.size.0,
            "height": self.size.1,
            "numberResults": 1,
            "outputType": "base64Data",
            "outputFormat": "JPG",
            "includeCost": true,
            "safety": { "checkContent": true },
        }]);
        let image = first_image(endpoint, endpoint.base_url, &body).await?;
        let dollars = image["cost"].as_f64().filter(|cost| (0.0..1e6).contains(cost));
        Ok(GeneratedImage {
            bytes: decode(&image["imageBase64Data"])?,
            cost_micros: dollars.and_then(|cost| format!("{:.0}", cost * 1e6).parse().ok()),
            is_flagged: image["NSFWContent"] == true,
        })
    }

    pub async fn by_openai(&self, endpoint: &Endpoint<'_>) -> Result<GeneratedImage, Failure> {
        // Left to itself it picks a quality, and with that a price.
        let body = json!({
            "model": self.model,
            "prompt": self.description,
            "size": format!("{}x{}", self.size.0, self.size.1),
            "quality": "medium",
            "output_format": "jpeg",
        });
        let image =
            first_image(endpoint, &format!("{}/images/generations", endpoint.base_url), &body)
                .await?;
        Ok(GeneratedImage {
            bytes: decode(&image["b64_json"])?,
            cost_micros: None,
            is_flagged: false,
        })
    }
}

async fn first_image(endpoint: &Endpoint<'_>, url: &str, body: &Value) -> Result<Value, Failure> {
    let mut answer =
        endpoint.json_within(PATIENCE, || endpoint.transport.http.post(url).json(body)).await?;
    // Runware reports failures with status 200 too.
    error_in(&answer)
        .map_or(Ok(answer.pointer_mut("/data/0").map(Value::take).unwrap_or_default()), Err)
}

fn decode(field: &Value) -> Result<Vec<u8>, Failure> {
    field
        .as_str()
        .and_then(|text| BASE64_STANDARD.decode(text).ok())
        .ok_or(Failure("the answer holds no image".into()))
}

/// Returns a random UUID of version 4.
fn uuid() -> String {
    let digits = hex::encode(rand::random::<[u8; 15]>());
    format!(
        "{}-{}-4{}-a{}-{}",
        &digits[..8],
        &digits[8..12],
        &digits[12..15],
        &digits[15..18],
        &digits[18..]
    )
}
