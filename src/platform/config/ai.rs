//! Settings for AI providers and their models.

use clap::{Args, ValueEnum};
use secrecy::SecretString;
use url::Url;

use super::values;

#[derive(Args)]
#[command(next_help_heading = "Models")]
pub struct AiSettings {
    /// An OpenAI-compatible server, such as http://localhost:11434/v1
    #[arg(long, env, value_parser = values::model_server_url)]
    pub ai_base_url: Option<Url>,
    /// That server's key; alone, it means OpenAI
    #[arg(long, env)]
    pub ai_api_key: Option<SecretString>,
    /// The default text model [default: gpt-6-luna]
    #[arg(long, env, value_parser = values::word)]
    pub ai_model: Option<String>,
    /// That model's price in dollars for a million tokens in [default: known for seeded models, else 0]
    #[arg(long, env, value_parser = values::micro_dollars)]
    pub ai_usd_per_mtok_in: Option<i64>,
    /// That model's price in dollars for a million tokens out [default: known for seeded models, else 0]
    #[arg(long, env, value_parser = values::micro_dollars)]
    pub ai_usd_per_mtok_out: Option<i64>,
    /// That model's context window. Set it for Ollama and llama.cpp, which often run with 4096 [default: 128000, where it is not known]
    #[arg(long, env, value_parser = values::within::<1024, 100_000_000>)]
    pub ai_context_tokens: Option<i64>,
    /// That model's reasoning effort, such as none, low or medium [default: the least that a known model takes, else its own]
    #[arg(long, env, value_parser = effort)]
    pub ai_reasoning_effort: Option<String>,
    /// max_completion_tokens, as OpenAI needs, or max_tokens, since Ollama silently ignores the first [default: by server]
    #[arg(long, env, ignore_case = true)]
    pub ai_output_cap_field: Option<OutputCapField>,
    /// Seconds of silence after which a provider has failed
    #[arg(long, env, default_value = "90", value_parser = values::within::<1, 3600>)]
    pub ai_timeout_seconds: i64,
    /// An embedding model, whose ranking of knowledge is fused with the ranking by words [default: none]
    #[arg(long, env, value_parser = values::word)]
    pub ai_embedding_model: Option<String>,
    /// Its OpenAI-compatible server [default: the one of AI_BASE_URL or AI_API_KEY]
    #[arg(long, env, value_parser = values::model_server_url)]
    pub ai_embedding_base_url: Option<Url>,
    /// The key for AI_EMBEDDING_BASE_URL
    #[arg(long, env)]
    pub ai_embedding_api_key: Option<SecretString>,
    /// Its price in dollars for a million tokens [default: 0]
    #[arg(long, env, value_parser = values::micro_dollars)]
    pub ai_embedding_usd_per_mtok: Option<i64>,
    /// Sets up Anthropic
    #[arg(long, env)]
    pub ai_anthropic_api_key: Option<SecretString>,
    /// Anthropic's address
    #[arg(long, env, default_value = "https://api.anthropic.com", value_parser = values::model_server_url)]
    pub ai_anthropic_base_url: Url,
    /// Its models, each as "ID [CLASS [USD_IN USD_OUT]]", with commas
    #[arg(long, env, value_delimiter = ',', value_parser = listed_model, default_value = "claude-haiku-5-5")]
    pub ai_anthropic_models: Vec<ListedModel>,
    /// Sets up OpenRouter
    #[arg(long, env)]
    pub ai_openrouter_api_key: Option<SecretString>,
    /// OpenRouter's address
    #[arg(long, env, default_value = "https://openrouter.ai/api/v1", value_parser = values::model_server_url)]
    pub ai_openrouter_base_url: Url,
    /// Its models, written like Anthropic's
    #[arg(long, env, value_delimiter = ',', value_parser = listed_model)]
    pub ai_openrouter_models: Vec<ListedModel>,
    /// Sets up Ollama, such as http://localhost:11434/v1
    #[arg(long, env, value_parser = values::model_server_url)]
    pub ai_ollama_base_url: Option<Url>,
    /// Its models, written like Anthropic's
    #[arg(long, env, value_delimiter = ',', value_parser = listed_model)]
    pub ai_ollama_models: Vec<ListedModel>,
    /// Sets up Runware, for images
    #[arg(long, env)]
    pub ai_runware_api_key: Option<SecretString>,
    /// Runware's address
    #[arg(long, env, default_value = "https://api.runware.ai/v1", value_parser = values::model_server_url)]
    pub ai_runware_base_url: Url,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum OutputCapField {
    MaxTokens,
    MaxCompletionTokens,
}

/// A model that a provider's setting lists, with its class and prices if they are given.
#[derive(Clone)]
pub struct ListedModel {
    pub id: String,
    pub premium: Option<bool>,
    /// Millionths of a dollar for a million tokens, in and out.
    pub prices: Option<(i64, i64)>,
}

fn listed_model(typed: &str) -> Result<ListedModel, &'static str> {
    let class = |word: &str| match word.to_lowercase().as_str() {
        "basic" => Ok(Some(false)),
        "premium" => Ok(Some(true)),
        _ => Err("expected basic or premium after the model's id"),
    };
    match typed.split_whitespace().collect::<Vec<_>>()[..] {
        [id] => Ok(ListedModel { id: id.into(), premium: None, prices: None }),
        [id, word] => Ok(ListedModel { id: id.into(), premium: class(word)?, prices: None }),
        [id, word, price_in, price_out] => {
            let prices =
                Some((values::micro_dollars(price_in)?, values::micro_dollars(price_out)?));
            Ok(ListedModel { id: id.into(), premium: class(word)?, prices })
        }
        _ => Err("expected an id, then perhaps a class, then perhaps two prices"),
    }
}

fn effort(typed: &str) -> Result<String, &'static str> {
    values::word(typed).map(|word| word.to_lowercase())
}
