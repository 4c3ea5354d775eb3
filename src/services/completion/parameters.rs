//! The parameters that a program sets for a call.

use serde_json::{Map, Value};

use super::is_rejection;

/// Other words by which a provider's refusal may name a parameter.
const SIGNS: [(&str, &[&str]); 3] = [
    ("reasoning_effort", &["effort", "think"]),
    ("response_format", &["output_config", "schema", "json"]),
    ("tools", &["tool", "function", "jinja", "reasoning"]),
];

/// A program's parameters, named and shaped as in OpenAI's chat completions. None is left out of a call.
#[derive(Clone, Debug, Default)]
pub struct Parameters(pub Map<String, Value>);

impl Parameters {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Returns a parameter's value, which is null if it is not set.
    pub fn get(&self, name: &str) -> &Value {
        self.0.get(name).unwrap_or(&Value::Null)
    }

    /// Returns those that a model reads as part of its prompt, as JSON.
    pub fn prompt_text(&self) -> String {
        let read = ["tools", "response_format"].iter().filter_map(|name| self.0.get(*name));
        read.map(Value::to_string).collect()
    }

    /// Finds the parameter for which a provider rejected a call, if the cause names one.
    pub fn refused_in(&self, cause: &str) -> Option<&str> {
        let cause = cause.to_lowercase();
        if !is_rejection(&cause) {
            return None;
        }
        let names = self.0.keys().map(String::as_str);
        let named = names.filter_map(|name| Some((cause.find(name)?, name))).min();
        let hinted = SIGNS
            .iter()
            .find(|(name, signs)| self.has(name) && signs.iter().any(|sign| cause.contains(sign)));
        named.map(|(_, name)| name).or(hinted.map(|(name, _)| *name))
    }
}
