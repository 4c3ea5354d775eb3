//! Turns a question's words into terms. Where readings compete, the one that takes the most words wins.

use super::dates::{self, Calendar};
use super::term::{Cue, Mention, Term};
use super::words::{self, Word};
use super::{names::Names, spelling, vocabulary};
use crate::features::analysis::{Dimension, Item, Order};

pub fn terms(text: &str, names: &Names, calendar: Calendar) -> Vec<Term> {
    let words = spelling::corrected(&words::split(text), names);
    let is_shouted = !text.chars().any(char::is_lowercase);
    let mut terms = Vec::new();
    let mut at = 0;
    while let Some(word) = words.get(at) {
        let rest = &words[at..];
        let before = words[..at].last().map_or("", |word| &word.text);
        let is_pronoun = word.text == "one" && matches!(terms.last(), Some(Term::Name(_)));
        let number = word
            .number()
            .map(|number| (Vec::from_iter((!is_pronoun).then_some(Term::Number(number))), 1));
        let is_amount = matches!(
            before,
            "top" | "bottom" | "best" | "worst" | "eur" | "dollar" | "gbp" | "inr"
        );
        let is_named = is_meant_as_name(rest, is_shouted);
        let name =
            names.find(rest, is_named).map(|(mention, length)| (vec![Term::Name(mention)], length));
        // "From May Sale" has no date in it.
        let opens_name = |length: usize| {
            let lead = rest
                .iter()
                .take_while(|word| matches!(&*word.text, "the" | "from" | "between"))
                .count();
            names.find(&rest[lead..], false).is_some_and(|(_, own)| lead + own > length)
        };
        let date = dates::phrase(rest, calendar)
            .filter(|(_, length)| !(opens_name(*length) || (is_amount && number.is_some())));
        let readings = [
            number,
            name.clone(),
            vocabulary::phrase(rest),
            date.map(|(term, length)| (vec![term], length)),
            name.filter(|_| is_named),
        ];
        // Among readings of one length, the last wins.
        let reading = readings.into_iter().flatten().max_by_key(|(_, length)| *length);
        let (found, length) =
            reading.unwrap_or_else(|| (vec![Term::Unknown(word.typed.clone())], 1));
        if word.joiner == Some('/') {
            terms.push(Term::Cue(Cue::Per));
        }
        // "Ignore Brand, what was Meta's CPA?" has two names, and no list of two.
        if found.is_empty() && word.text != "the" && matches!(terms.last(), Some(Term::Name(_))) {
            terms.push(Term::Cue(Cue::Preposition));
        }
        if let [Term::Number(_) | Term::Currency(_)] = found[..] {
            bound_before(&mut terms, before);
        }
        terms.extend(found.into_iter().map(|term| match term {
            // The site's data may know "google" as a source of visits.
            Term::Platform(platform) => {
                let sources = names
                    .with_word(&word.text)
                    .into_iter()
                    .filter(|item| matches!(item, Item::Channel(..)));
                let items = [Item::Platform(platform)].into_iter().chain(sources).collect();
                Term::Name(Mention { typed: word.typed.clone(), items })
            }
            term => term,
        }));
        at += length;
    }
    terms
}

/// Whether an everyday word is used as a name: "US", or "the Sales campaign".
fn is_meant_as_name(words: &[Word], is_shouted: bool) -> bool {
    let word = &words[0];
    if vocabulary::is_filler(&word.text) {
        return !is_shouted && word.typed.len() > 1 && word.typed == word.typed.to_uppercase();
    }
    let terms_of = |words| vocabulary::phrase(words).map(|(terms, _)| terms).unwrap_or_default();
    // "The top 3 campaigns" does not name "Region 3".
    word.number().is_none()
        && matches!(terms_of(&words[1..])[..], [Term::Dimension(Dimension::Campaign)])
        && matches!(
            terms_of(&words[..1])[..],
            [] | [Term::Measure(_) | Term::Vague(_) | Term::Analyst(_) | Term::Unknown(_)]
        )
}

/// Reads "over" or "more than" as a bound, now that an amount follows.
fn bound_before(terms: &mut Vec<Term>, before: &str) {
    match terms[..] {
        _ if before == "over" => terms.push(Term::Cue(Cue::Above)),
        [
            ..,
            Term::Comparative(order @ (Order::Highest | Order::Lowest)),
            Term::Cue(Cue::Versus),
        ] => {
            terms.truncate(terms.len() - 2);
            terms.push(Term::Cue(if order == Order::Highest { Cue::Above } else { Cue::Below }));
        }
        _ => {}
    }
}
