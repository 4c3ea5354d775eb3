//! The language of a text, with its stemmer and stop words.

use snowball_stemmers_rs::Algorithm;
use whatlang::{Detector, Lang};

/// Each language that has a stemmer, with the code of its stop words. A text too short to be sure of is
/// taken to be in one of the first `COMMON`.
const STEMMED: [(Lang, Algorithm, &str); 31] = [
    (Lang::Eng, Algorithm::English, "en"),
    (Lang::Spa, Algorithm::Spanish, "es"),
    (Lang::Deu, Algorithm::German, "de"),
    (Lang::Fra, Algorithm::French, "fr"),
    (Lang::Por, Algorithm::Portuguese, "pt"),
    (Lang::Ita, Algorithm::Italian, "it"),
    (Lang::Rus, Algorithm::Russian, "ru"),
    (Lang::Ara, Algorithm::Arabic, "ar"),
    (Lang::Hin, Algorithm::Hindi, "hi"),
    (Lang::Nld, Algorithm::Dutch, "nl"),
    (Lang::Cat, Algorithm::Catalan, "ca"),
    (Lang::Ces, Algorithm::Czech, "cs"),
    (Lang::Dan, Algorithm::Danish, "da"),
    (Lang::Ell, Algorithm::Greek, "el"),
    (Lang::Est, Algorithm::Estonian, "et"),
    (Lang::Fin, Algorithm::Finnish, "fi"),
    (Lang::Hun, Algorithm::Hungarian, "hu"),
    (Lang::Hye, Algorithm::Armenian, "hy"),
    (Lang::Ind, Algorithm::Indonesian, "id"),
    (Lang::Lit, Algorithm::Lithuanian, "lt"),
    (Lang::Nep, Algorithm::Nepali, "ne"),
    (Lang::Nob, Algorithm::Norwegian, "no"),
    (Lang::Pes, Algorithm::Persian, "fa"),
    (Lang::Pol, Algorithm::Polish, "pl"),
    (Lang::Ron, Algorithm::Romanian, "ro"),
    (Lang::Srp, Algorithm::Serbian, "sr"),
    (Lang::Swe, Algorithm::Swedish, "sv"),
    (Lang::Tam, Algorithm::Tamil, "ta"),
    (Lang::Tur, Algorithm::Turkish, "tr"),
    (Lang::Ukr, Algorithm::Ukrainian, "uk"),
    (Lang::Yid, Algorithm::Yiddish, "yi"),
];

const COMMON: usize = 9;

/// A text's language. It is stored with its source, since a question must be stemmed in the same way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Language(Lang);

impl Language {
    pub fn of(text: &str) -> Self {
        let first = whatlang::detect(text);
        let sure = first.as_ref().filter(|info| info.is_reliable()).map(whatlang::Info::lang);
        let common = || {
            let languages = STEMMED[..COMMON].iter().map(|(language, ..)| *language).collect();
            Detector::with_allowlist(languages).detect(text).filter(|info| info.confidence() > 0.2)
        };
        let by_script = first.filter(|info| info.script() != whatlang::Script::Latin);
        let likely = || common().or(by_script).map(|info| info.lang());
        Self(sure.or_else(likely).unwrap_or(Lang::Eng))
    }

    pub fn from_code(code: &str) -> Self {
        Self(Lang::from_code(code).unwrap_or(Lang::Eng))
    }

    /// Returns its ISO 639-3 code.
    pub fn code(self) -> &'static str {
        self.0.code()
    }

    pub fn stemmer(self) -> Option<Algorithm> {
        self.row().map(|(_, algorithm, _)| algorithm)
    }

    pub fn stop_words(self) -> &'static [&'static str] {
        let code = if self.0 == Lang::Cmn { Some("zh") } else { self.row().map(|(.., code)| code) };
        code.and_then(stop_words::lookup).unwrap_or_default()
    }

    fn row(self) -> Option<(Lang, Algorithm, &'static str)> {
        STEMMED.into_iter().find(|(language, ..)| *language == self.0)
    }
}
