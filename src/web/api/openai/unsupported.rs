//! Parameters that are not passed on. Each is refused by name, unless nothing is lost without it.

use std::collections::BTreeMap;

use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};

use crate::types::{Error, Result};

/// Parameters that only label a request.
const LABELS: [&str; 4] = ["user", "safety_identifier", "metadata", "prompt_cache_key"];

/// The fields of a request that its type does not name.
pub type Others = BTreeMap<String, Value>;

/// Refuses the first parameter that asks for something, and returns the labels.
pub fn check(others: &Others) -> Result<Vec<&'static str>> {
    let is_label = |name: &str| LABELS.contains(&name);
    match others.iter().find(|(name, value)| !is_label(name) && !asks_nothing(name, value)) {
        Some((name, _)) => Err(refusal(name, &format!("“{name}”"))),
        None => Ok(LABELS.into_iter().filter(|label| others.contains_key(*label)).collect()),
    }
}

/// Whether a value is empty, or the default that many clients send.
pub fn asks_nothing(name: &str, value: &Value) -> bool {
    let is_default = match name {
        "n" => *value == 1,
        "frequency_penalty" | "presence_penalty" | "top_logprobs" => value.as_f64() == Some(0.0),
        "logprobs" | "store" | "background" => *value == false,
        "response_format" => *value == json!({ "type": "text" }),
        "modalities" => *value == json!(["text"]),
        "service_tier" => *value == "auto",
        "truncation" => *value == "disabled",
        _ => false,
    };
    is_default || [json!(null), json!([]), json!({})].contains(value)
}

/// Reads a list or an object, and takes an empty one of either kind as none. PHP writes both as `[]`.
pub fn unless_empty<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    sent: D,
) -> Result<Option<T>, D::Error> {
    let value = Some(Value::deserialize(sent)?).filter(|value| !asks_nothing("", value));
    value.map(T::deserialize).transpose().map_err(de::Error::custom)
}

pub fn refusal(parameter: &str, what: &str) -> Error {
    let advice = match parameter {
        "store" | "previous_response_id" | "conversation" => {
            " Nothing is stored here: send the whole conversation, with “store” false."
        }
        _ => "",
    };
    Error::invalid(parameter, format!("{what} is not supported.{advice}"))
}
