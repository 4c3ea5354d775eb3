//! The scenarios that are built in. Their titles tell the symptom, never the cause.

use super::specs::{self, ScenarioSpec};
use crate::features::analysis::injection::{Cause, EVERYWHERE, InjectedAnomaly};

const IN_A_BUSY_SEASON: &str = " The busy season has begun and lifts everything, and there may be a short spike. Neither is the answer.";

struct LibraryScenario {
    slug: &'static str,
    title: &'static str,
    cause: Cause,
    strength: i64,
    brief: &'static str,
    questions: [&'static str; 3],
}

const BASIC: [LibraryScenario; 6] = [
    LibraryScenario {
        slug: "quiet-channel",
        title: "A channel goes quiet",
        cause: Cause::BrokenTracking,
        strength: 70,
        brief: "The shop’s owner has seen one source of visitors collapse, and wants to stop investing in it. Find out what happened before she does.",
        questions: [
            "Which channel fell, and from which day?",
            "What did the total and the other channels do?",
            "Did the shop lose any sales?",
        ],
    },
    LibraryScenario {
        slug: "dearer-customers",
        title: "Customers cost more",
        cause: Cause::CreativeFatigue,
        strength: 55,
        brief: "Nobody has touched the ad accounts for months, yet a new customer costs more than in the first weeks. The agency blames the market.",
        questions: [
            "Is it every campaign, or one?",
            "Did its spend or its impressions change?",
            "Was the change sudden, or did it creep in?",
        ],
    },
    LibraryScenario {
        slug: "missing-sales",
        title: "The missing sales",
        cause: Cause::CheckoutLeak,
        strength: 45,
        brief: "Sales are down, and the team is about to buy more traffic to make up for it. You have a day to say whether that will help.",
        questions: [
            "Are fewer people coming?",
            "At which step do more of them leave than before?",
            "Does it affect every channel?",
        ],
    },
    LibraryScenario {
        slug: "bigger-bill",
        title: "A bigger bill",
        cause: Cause::MisplacedBudget,
        strength: 60,
        brief: "Last month’s ad bill was the highest ever. The finance lead asks what the shop got for it.",
        questions: [
            "Where did the money go, and from when?",
            "What did it buy?",
            "Where would you put it instead?",
        ],
    },
    LibraryScenario {
        slug: "record-month",
        title: "A record month",
        cause: Cause::Seasonality,
        strength: 50,
        brief: "Visits and sales are at a record. Three teams each say that it is their doing, and each wants a larger budget.",
        questions: [
            "Which channels grew?",
            "Did any rate get better?",
            "What would you need to know to give one team the credit?",
        ],
    },
    LibraryScenario {
        slug: "sudden-crowd",
        title: "A sudden crowd",
        cause: Cause::BotTraffic,
        strength: 60,
        brief: "Sessions are up and the conversion rate is down. A designer proposes to rebuild the home page.",
        questions: [
            "Where do the new sessions come from?",
            "What do they do on the site?",
            "What happened to the number of sales?",
        ],
    },
];

const ADVANCED: [LibraryScenario; 4] = [
    LibraryScenario {
        slug: "left-behind",
        title: "Left behind",
        cause: Cause::BrokenTracking,
        strength: 45,
        brief: "In the channel report one manager looks worse than the rest, and disputes the figures.",
        questions: [
            "How did each channel’s share change?",
            "Which change lasts?",
            "What would you check outside this data?",
        ],
    },
    LibraryScenario {
        slug: "good-but-not-great",
        title: "Good, but not great",
        cause: Cause::CheckoutLeak,
        strength: 50,
        brief: "Sales are fair, and the owner feels that they should be better. Every overall figure looks healthy enough.",
        questions: [
            "Did sales keep pace with visits?",
            "Is each rate the same in every channel?",
            "How many sales were lost?",
        ],
    },
    LibraryScenario {
        slug: "thin-margins",
        title: "Thin margins",
        cause: Cause::CreativeFatigue,
        strength: 30,
        brief: "Revenue has grown and profit has not. The ad manager says that all is running as it always has.",
        questions: [
            "Which figures did the season move, and which did it leave alone?",
            "Which rate changed all the same?",
            "What would you try first?",
        ],
    },
    LibraryScenario {
        slug: "star-channel",
        title: "The star channel",
        cause: Cause::BotTraffic,
        strength: 20,
        brief: "One channel has outgrown the others, and the board wants to bet next year’s budget on it.",
        questions: [
            "How much of its growth is the season?",
            "Are its new visitors like its old ones?",
            "What would you tell the board?",
        ],
    },
];

/// Lists the built-in scenarios' slugs and specs, the basic ones first.
pub fn all() -> impl Iterator<Item = (&'static str, ScenarioSpec)> {
    BASIC
        .iter()
        .map(|entry| (entry.slug, entry.plot(false)))
        .chain(ADVANCED.iter().map(|entry| (entry.slug, entry.plot(true))))
}

pub fn find(slug: &str) -> Option<ScenarioSpec> {
    all().find(|(known, _)| *known == slug.trim()).map(|(_, plot)| plot)
}

impl LibraryScenario {
    fn plot(&self, is_advanced: bool) -> ScenarioSpec {
        let place = if self.cause.can_be_everywhere() && !is_advanced { EVERYWHERE } else { "" };
        ScenarioSpec {
            title: self.title.into(),
            brief: format!("{}{}", self.brief, if is_advanced { IN_A_BUSY_SEASON } else { "" }),
            questions: self.questions.map(String::from).into(),
            rubric: specs::usual_rubric(),
            plant: InjectedAnomaly {
                cause: self.cause,
                place: place.into(),
                strength: self.strength,
                begins: None,
                has_decoys: is_advanced,
            },
            is_advanced,
        }
    }
}
