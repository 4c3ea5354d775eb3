//! How large a call may be, and the most that it can cost.

use crate::access::models::Model;
use crate::platform::Cap;

/// A reply shorter than this is not worth a credit.
const USEFUL_REPLY_TOKENS: i64 = 200;

/// A prompt's estimated tokens.
#[derive(Clone, Copy, Debug)]
pub struct PromptSize {
    /// Instructions and the question.
    pub least: i64,
    /// With all the history too.
    pub whole: i64,
    /// Of the whole, as `completion::surplus_bytes` counts them.
    pub surplus_bytes: i64,
}

/// The caps and the credits that a quote must fit within.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub tokens_in: Cap,
    pub tokens_out: Cap,
    pub most_credits: Cap,
    pub available_credits: i64,
    /// A short reply is still of use, and half an article is not.
    pub may_shrink: bool,
}

/// The token caps that a call is given, and the most credits that it can cost.
#[derive(Debug, PartialEq)]
pub struct Quote {
    pub tokens_in: i64,
    pub tokens_out: i64,
    pub credits: i64,
}

/// Why a call cannot be quoted: too many tokens, or too few credits.
#[derive(Debug, PartialEq)]
pub enum Shortfall {
    Tokens { cap: i64 },
    Credits { needed: i64 },
}

/// Sizes and prices a call. If the credits do not cover the worst case, it shrinks to what they buy, where
/// the terms allow that.
pub fn quote(model: &Model, prompt: PromptSize, terms: Terms) -> Result<Quote, Shortfall> {
    let tokens_out = terms.tokens_out.trim(model.output_tokens.min(model.context_tokens / 2));
    let room = terms.tokens_in.trim(model.context_tokens - tokens_out);
    if prompt.least > room || tokens_out == 0 {
        return Err(Shortfall::Tokens { cap: room });
    }
    let price = |tokens| terms.most_credits.trim(model.credits(tokens));
    let tokens_in = prompt.whole.min(room);
    let worst = price(tokens_in + tokens_out);
    if worst <= terms.available_credits {
        return Ok(Quote { tokens_in, tokens_out, credits: worst });
    } else if !terms.may_shrink {
        return Err(Shortfall::Credits { needed: worst });
    }

    let useful = USEFUL_REPLY_TOKENS.min(tokens_out);
    let needed = price(prompt.least + useful);
    let Some(per_credit) = model.tokens_per_credit.filter(|_| needed <= terms.available_credits)
    else {
        return Err(Shortfall::Credits { needed });
    };
    // The history and the reply share what is left after the question.
    let bought = terms.available_credits * per_credit;
    let spare = bought - prompt.least - useful;
    let tokens_in = tokens_in.min((prompt.least + spare / 2).max(bought - tokens_out));
    let tokens_out = tokens_out.min(bought - tokens_in);
    Ok(Quote { tokens_in, tokens_out, credits: price(tokens_in + tokens_out) })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
            #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), cases: 2000, ..Default::default() })]

            #[test]
            fn a_quote_fits_every_cap_and_is_refused_only_when_nothing_useful_does(
                least in 1i64..9000, history in 0i64..20_000, available_credits in 0i64..40,
                tokens_per_credit in prop::sample::select(vec![None, Some(100), Some(1000)]),
                most_credits in prop::sample::select(vec![Cap::NONE, Cap::At(2), Cap::Unlimited]),
                context_tokens in 4096i64..20_000,
            ) {
                let model = Model { tokens_per_credit, context_tokens, ..Model::unknown("test", "test") };
    let tokens_in = Cap::At(8000);
    let tokens_out = Cap::At(2000);
                let terms = Terms { tokens_in, tokens_out, most_credits, available_credits, may_shrink: true };
                let price = |tokens| most_credits.trim(model.credits(tokens));
                match quote(&model, PromptSize { least, whole: least + history, surplus_bytes: 0 }, terms) {
                    Ok(quote) => {
                        prop_assert!((least..=8000.min(least + history)).contains(&quote.tokens_in));
                        prop_assert!((USEFUL_REPLY_TOKENS..=2000).contains(&quote.tokens_out));
                        prop_assert!(quote.tokens_in + quote.tokens_out <= context_tokens);
                        prop_assert_eq!(quote.credits, price(quote.tokens_in + quote.tokens_out));
                        prop_assert!(quote.credits <= available_credits);
                    }
                    Err(Shortfall::Tokens { .. }) => prop_assert!(least > 8000.min(context_tokens - 2000)),
                    Err(Shortfall::Credits { .. }) => {
                        prop_assert!(price(least + USEFUL_REPLY_TOKENS) > available_credits);
                    }
                }
            }
        }
}
