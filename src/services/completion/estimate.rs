//! Token counts without a tokenizer: an estimate for limits, and a true bound for the spend guard.

use crate::platform::text::count;

/// What a chat format spends on marking one turn.
const TOKENS_PER_TURN: i64 = 5;
/// The bytes of an estimated token: in most text at most, and in any text.
const USUAL_BYTES: i64 = 4;
const MOST_BYTES: i64 = 9;

/// Returns a character's hundredths of a token. They are fitted to the `o200k_base` tokenizer on the
/// translations of the Universal Declaration of Human Rights.
fn weight(character: char) -> i64 {
    match character {
        ' ' => 12,
        'a'..='z' | 'A'..='Z' => 25,
        // Cyrillic.
        '\u{400}'..='\u{45f}' => 28,
        // Arabic, and the scripts of India.
        '\u{620}'..='\u{6d3}' | '\u{900}'..='\u{d7f}' => 37,
        // Greek, Hebrew and Thai.
        '\u{370}'..='\u{3ff}' | '\u{5d0}'..='\u{5ea}' | '\u{e00}'..='\u{e7f}' => 43,
        // Kana and Hangul.
        '\u{3040}'..='\u{30ff}' | '\u{ac00}'..='\u{d7a3}' => 78,
        // Chinese characters.
        '\u{4e00}'..='\u{9fff}' => 88,
        _ => 100,
    }
}

pub fn estimate_tokens(text: &str) -> i64 {
    (text.chars().map(weight).sum::<i64>() + 99) / 100
}

pub fn estimate_turn(text: &str) -> i64 {
    estimate_tokens(text) + TOKENS_PER_TURN
}

/// Returns the longest start of the text that is estimated at no more than so many tokens.
pub fn within_tokens(text: &str, tokens: i64) -> &str {
    let mut hundredths = 0;
    let is_over = |(_, character): &(usize, char)| {
        hundredths += weight(*character);
        hundredths > tokens * 100
    };
    text.char_indices().find(is_over).map_or(text, |(end, _)| &text[..end])
}

/// Counts the text's bytes beyond four for each estimated token.
pub fn surplus_bytes(text: &str) -> i64 {
    (count(text.len()) - USUAL_BYTES * estimate_tokens(text)).max(0)
}

/// Returns the most `surplus_bytes` that unknown text of this estimate can have.
pub fn most_surplus_bytes(estimate: i64) -> i64 {
    (MOST_BYTES - USUAL_BYTES) * estimate
}

/// Returns the most tokens that any tokenizer makes of a text, since no token is shorter than a byte.
pub fn most_tokens(estimate: i64, surplus_bytes: i64) -> i64 {
    USUAL_BYTES * estimate + surplus_bytes.min(most_surplus_bytes(estimate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_main_scripts_are_estimated_within_three_tenths() {
        // Counted by `o200k_base`.
        for (real, text) in [
            (
                23,
                "Hello! Please help me draw up an advertising plan for a small online shop that sells handmade candles and lanterns.",
            ),
            (
                34,
                "Здравствуйте! Помогите, пожалуйста, составить план рекламной кампании для небольшого интернет-магазина, который продаёт свечи и фонари ручной работы.",
            ),
            (
                30,
                "مرحبا، هل يمكنك مساعدتي في إعداد خطة تسويقية لمتجر صغير يبيع الشموع والفوانيس المصنوعة يدويا؟",
            ),
            (
                34,
                "नमस्ते, क्या आप हाथ से बनी मोमबत्तियाँ बेचने वाली एक छोटी दुकान के लिए विज्ञापन योजना बनाने में मेरी मदद कर सकते हैं?",
            ),
            (31, "你好，请帮我为一家销售手工蜡烛和灯笼的小型网店制定一个广告计划，预算不要太高。"),
            (
                37,
                "手作りのろうそくとランタンを売る小さなお店のために、広告の計画を立てるのを手伝ってください。",
            ),
            (
                27,
                "수제 양초와 랜턴을 파는 작은 온라인 가게를 위한 광고 계획을 세우는 것을 도와주세요.",
            ),
        ] {
            let estimate = estimate_tokens(text);
            assert!((real * 7..=real * 13).contains(&(estimate * 10)), "{estimate} for {text}");
            assert!(most_tokens(estimate, surplus_bytes(text)) >= count(text.len()));
        }
    }

    #[test]
    fn no_character_has_more_bytes_than_the_bound_allows() {
        assert!(('\0'..=char::MAX).all(|c| count(c.len_utf8()) * 100 <= MOST_BYTES * weight(c)));
    }
}
