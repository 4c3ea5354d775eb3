//! The words and phrases that questions are made of, apart from dates and names.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use chrono::Weekday::*;

use super::term::{Cue, Term, Term::*, Vague};
use super::words::Word;
use crate::features::analysis::{Analyst, Dimension, Measure, Order, Side, Unit, Vendor};

const LONGEST_PHRASE: usize = 5;

/// Words that change nothing about a question.
const FILLER: &str = "a|an|the|what|whats|is|are|was|were|be|been|being|am|do|does|did|have|has|had|i|me|my|we|us|\
    our|ours|you|your|there|here|this|of|to|with|as|so|far|so far|to date|please|pls|can|could|would|may i|may we|tell|show|\
    give|get|got|gets|getting|gotten|see|saw|seen|know|want|like|need|let|lets|list|find|find out|check|look|\
    look at|looking|looks|pull|pull up|calculate|work out|plot|chart|graph|table|number|amount|figure|count|volume|\
    value|level|came|come|coming|went|go|goes|gone|going|drove|drive|driving|driven|deliver|delivered|produce|\
    ate|eat|eating|\
    produced|receive|received|achieve|achieved|attract|attracted|hit|record|recorded|gave|send|sent|take|took|\
    taken|use|used|run|ran|running|serve|served|put|led to|resulted in|account for|accounted for|accounts for|\
    make up|made up|makes up|end up|ended up|add up to|came to|about|roughly|approximately|exactly|actually|\
    really|again|all|any|anything|something|some|much|many|money|whole|entire|full|complete|period|data|ok|okay|\
    well|um|hmm|quick|quickly|question|wondering|curious|if|whether|happen|happened|happening|that|who|whose|than|\
    in terms of|based on|attributed|tracked|paying off|both|also|too|as well|then|current|currently|\
    now|right now|typically|usually|generally|through|via|thanks to|into|between|over|alone|single|lot|time|team|\
    business|company|work|works|worked|working|left|keep|stand|is it|would it|\
    reported|inclusive|sorry|ah|oh|named|called|in the name|in their name|mon sun|monday sunday|monday to sunday";

/// Measures and ideas that the data never has. Their parts must not be read as something else.
const UNSUPPORTED: &str = "impression share|share of voice|market share|lost impression|new user|new visitor|\
    new customer|returning user|returning visitor|unique click|invalid click|view through|assisted conversion|\
    net revenue|net sales|returns rate|return rate|refund|cost of goods|time on site|session duration|\
    landing page|ad group|ad set|which ad|best ad|top ad|worst ad|by ad|per ad|each ad|time of day|what time|\
    day of the month|day of month|budget left|left to spend|remaining budget|over budget|under budget|max|min|\
    profit|margin|reach|frequency|bounce|keyword|device|country|median|moving average|rolling average";

/// Each meaning with its phrases. A phrase is also known with an "s" on its end.
#[rustfmt::skip]
static MEANINGS: &[(&[Term], &str)] = &[
    (&[], FILLER),
    (&[Measure(Measure::Spend)], "spend|spent|spending|cost|costing|expenditure|expense|outlay|invest|invested|\
        investment|pay|paying|we paid|i paid|burn|burned|burnt|price|charged|blow|blew|money go|money went|\
        money going"),
    (&[Measure(Measure::Impressions)], "impression|impr|imps|ad view|times shown"),
    (&[Measure(Measure::Clicks)], "click|clicked|link click|clickthroughs|click throughs"),
    (&[Measure(Measure::Sessions)], "session|visit"),
    (&[Measure(Measure::Users)], "user|active user|daily user"),
    (&[Measure(Measure::Engaged)], "engaged session|engaged visit"),
    (&[Measure(Measure::Carts)], "add to cart|adds to cart|added to cart|add to basket|cart add|cart|atc"),
    (&[Measure(Measure::Checkouts)], "checkout|checkouts started|begin checkout"),
    (&[Measure(Measure::Conversions)], "conversion|conv|purchase|order|transaction|key event|lead|acquisition|signup|\
        sign up"),
    (&[Measure(Measure::Revenue)], "revenue|rev|income|turnover|earnings|takings|conversion value|conv value|\
        purchase value|sales value|sales revenue|value of conversion|value of sales|purchase revenue"),
    (&[Measure(Measure::Roas)], "roas|return|return on ad spend|return on spend|return on advertising spend|roi|\
        return on investment|profitable|efficient|efficiency|effective|cost effective|cost efficient|\
        bang for the buck|bang for our buck|bang for buck|value for money"),
    (&[Measure(Measure::Cpa)], "cpa|cac|cpl|cpo|acquisition cost|customer acquisition cost|cost of acquisition|\
        cost per customer|cost per action|cost per result|conversion cost|cost to acquire a customer"),
    (&[Measure(Measure::Cpc)], "cpc|click cost|click price"),
    (&[Measure(Measure::Cpm)], "cpm|cost per mille|cost per thousand|cost per thousand impression|cost per 1000|\
        cost per 1000 impression|cost per 1,000 impression|cost per 1k impression"),
    (&[Measure(Measure::Ctr)], "ctr|click through rate|clickthrough rate|click thru rate|click rate|click through|\
        clickthrough"),
    (&[Measure(Measure::ConversionRate)], "conversion rate|conv rate|cvr|cr|rate of conversion|purchase rate"),
    (&[Measure(Measure::EngagementRate)], "engagement rate|engagement"),
    (&[Measure(Measure::OrderValue)], "aov|order value|order size|basket size|basket value|average order|\
        average order value|average order size|average basket|average sale"),
    (&[Vague(Vague::Sales)], "sale|sell|sold|selling"),
    (&[Vague(Vague::Converts)], "convert|converted|converting"),
    (&[Vague(Vague::Earns)], "make|made|making|earn|earned|earning|earner|bring|brought|bringing|generate|generated|\
        generating|bring in|brings in|brought in|returned"),
    (&[Vague(Vague::Visitors)], "visitor|people|visited"),
    (&[Vague(Vague::Traffic)], "traffic"),
    (&[Vague(Vague::Budget)], "budget"),
    (&[Vague(Vague::Paid)], "paid"),
    (&[Superlative(Order::Highest), Vague(Vague::Price)], "most expensive|priciest|costliest|dearest"),
    (&[Superlative(Order::Lowest), Vague(Vague::Price)], "cheapest|least expensive"),
    (&[Comparative(Order::Highest), Vague(Vague::Price)], "more expensive|pricier"),
    (&[Comparative(Order::Lowest), Vague(Vague::Price)], "cheaper|less expensive"),
    (&[Vague(Vague::Price)], "expensive|cheap"),
    (&[Superlative(Order::Highest), Vague(Vague::Busy)], "busiest|most popular"),
    (&[Superlative(Order::Lowest), Vague(Vague::Busy)], "quietest|slowest"),
    (&[Superlative(Order::Highest), Measure(Measure::Spend)], "biggest spender|top spender"),
    (&[Measure(Measure::Roas), Cue(Cue::Below), Number(1.0)], "losing money|lose money|loses money|lost money|\
        unprofitable|not profitable"),
    (&[Superlative(Order::Worst), Measure(Measure::Roas)], "wasting money|waste money|wasting the most money|\
        wasting budget|wasting our budget|wasting my budget"),
    (&[Measure(Measure::Conversions), Cue(Cue::Below), Number(1.0)], "not convert|not converting|never converted|\
        without conversion|without any conversion|no sales"),
    (&[Cue(Cue::Below), Number(1.0)], "no|zero"),

    (&[Side(Side::Ads)], "ad|by ads|advert|advertising|advertisement|ppc|paid media|paid ad|media|ad account|adspend"),
    (&[Side(Side::Site)], "site|website|web|store|shop|online store"),
    (&[Platform(Vendor::GoogleAds)], "google|google ad|adwords|gads"),
    (&[Platform(Vendor::Meta)], "meta|meta ad|facebook|facebook ad|fb|fb ad|facebook and instagram"),
    (&[Platform(Vendor::LinkedIn)], "linkedin|linkedin ad"),
    (&[Platform(Vendor::TikTok)], "tiktok|tiktok ad"),
    (&[Platform(Vendor::Microsoft)], "microsoft|microsoft ad|microsoft advertising|bing|bing ad"),
    (&[Platform(Vendor::Ga4)], "ga4|ga|google analytics|analytics|according to ga4|according to analytics"),

    (&[Dimension(Dimension::Campaign)], "campaign|ad campaign"),
    (&[Dimension(Dimension::Platform)], "platform|ad platform|network|ad network"),
    (&[Dimension(Dimension::Channel)], "channel|source|traffic source|channel group|marketing channel|\
        acquisition channel"),
    (&[Dimension(Dimension::Weekday)], "weekday|day of the week|day of week|days of the week|days of week|dow"),
    (&[Cue(Cue::Which), Dimension(Dimension::Weekday)], "which weekdays|what weekdays"),
    (&[Dimension(Dimension::Time(Unit::Day))], "day|date"),
    (&[Dimension(Dimension::Time(Unit::Week))], "week"),
    (&[Dimension(Dimension::Time(Unit::Month))], "month"),
    (&[Dimension(Dimension::Time(Unit::Quarter))], "quarter"),
    (&[Dimension(Dimension::Time(Unit::Year))], "year"),
    (&[Every(Unit::Day)], "daily|day by day"),
    (&[Cue(Cue::Average), Every(Unit::Day)], "per day|a day|typical day"),
    (&[Every(Unit::Week)], "weekly|per week|a week|week by week"),
    (&[Every(Unit::Month)], "monthly|per month|a month|month by month"),
    (&[Every(Unit::Quarter)], "quarterly|per quarter|a quarter|quarter by quarter"),
    (&[Every(Unit::Year)], "yearly|annual|annually|per year|a year|year by year"),
    (&[Weekday(Mon)], "monday|mon"), (&[Weekdays(&[Mon])], "mondays"),
    (&[Weekday(Tue)], "tuesday|tue"), (&[Weekdays(&[Tue])], "tuesdays"),
    (&[Weekday(Wed)], "wednesday|wed"), (&[Weekdays(&[Wed])], "wednesdays"),
    (&[Weekday(Thu)], "thursday|thu|thur"), (&[Weekdays(&[Thu])], "thursdays"),
    (&[Weekday(Fri)], "friday|fri"), (&[Weekdays(&[Fri])], "fridays"),
    (&[Weekday(Sat)], "saturday|sat"), (&[Weekdays(&[Sat])], "saturdays"),
    (&[Weekday(Sun)], "sunday|sun"), (&[Weekdays(&[Sun])], "sundays"),
    (&[Weekdays(&[Sat, Sun])], "weekend"),
    (&[Weekdays(&[Mon, Tue, Wed, Thu, Fri])], "weekdays|workday|working day|business day|monday to friday|\
        during the week"),

    (&[Previous(None)], "before|before that|previously|previous|prior|period before|previous period|prior period|\
        preceding period|last period|period over period"),
    (&[UnitOverUnit(Unit::Year)], "yoy|y y|year over year|year on year|year to year"),
    (&[UnitOverUnit(Unit::Quarter)], "qoq|q q|quarter over quarter|quarter on quarter"),
    (&[UnitOverUnit(Unit::Month)], "mom|m m|month over month|month on month|month to month"),
    (&[UnitOverUnit(Unit::Week)], "wow|w w|week over week|week on week"),
    (&[UnitOverUnit(Unit::Day)], "dod|day over day|day on day"),
    (&[Cue(Cue::Versus)], "vs|v|versus|against|compared to|compared with|compare to|compare with|compares to|\
        compares with|relative to|in comparison to|in comparison with|than|next to|alongside"),
    (&[Cue(Cue::Compare)], "compare|compared|comparing|comparison|difference|differ|side by side|stack up"),
    (&[Change(None)], "change|changed|changing|up or down|rise or fall|better or worse|higher or lower|more or less|\
        moved|developed|evolved"),
    (&[Change(Some(Order::Highest))], "grow|grew|grown|growing|growth|rise|rose|risen|rising|increase|increased|\
        increasing|up|gain|gained|jump|jumped|climbed"),
    (&[Change(Some(Order::Lowest))], "fall|fell|fallen|falling|drop|dropped|dropping|decline|declined|declining|\
        decrease|decreased|decreasing|down|shrank|shrink|dip|dipped|lost"),
    (&[Change(Some(Order::Best))], "improve|improved|improving|improvement"),
    (&[Change(Some(Order::Worst))], "worsen|worsened|deteriorated"),

    (&[Superlative(Order::Highest)], "most|highest|biggest|largest|greatest|maximum|peak|peaked|fastest|main|\
        descending|highest to lowest|high to low|most to least|highest first"),
    (&[Superlative(Order::Lowest)], "least|lowest|fewest|smallest|minimum|ascending|lowest to highest|low to high|\
        lowest first"),
    (&[Superlative(Order::Best)], "best|top|strongest|leading|winner|winning|most successful|best to worst|\
        best performing|top performing|best performer|top performer|performed best|performs best"),
    (&[Superlative(Order::Worst)], "worst|bottom|weakest|poorest|underperforming|underperformed|worst to best|\
        worst performing|worst performer|performed worst|performs worst"),
    (&[Comparative(Order::Highest)], "more|higher|bigger|larger|greater"),
    (&[Comparative(Order::Lowest)], "less|lower|fewer|smaller"),
    (&[Comparative(Order::Best)], "better|stronger|outperform|outperformed|outperforming|beat|wins"),
    (&[Comparative(Order::Worst)], "worse|weaker"),
    (&[Cue(Cue::Rank)], "rank|ranked|ranking|sort|sorted|order by|ordered|in order|leaderboard"),
    (&[Cue(Cue::Above)], "above|exceed|exceeded|exceeding"),
    (&[Cue(Cue::Below)], "below|under"),
    (&[Cue(Cue::AtLeast)], "at least"),
    (&[Cue(Cue::AtMost)], "at most"),

    (&[Cue(Cue::Preposition)], "on|in|for|from|at|during|across|within|among"),
    (&[Cue(Cue::And)], "and|or|plus|but"),
    (&[Cue(Cue::By)], "by|each|every|breakdown|break down|break|break it down|break that down|broken down|broken out|\
        split|split up|grouped|group by|segment|segmented|separately|respectively|distribution|distributed"),
    (&[Cue(Cue::Per)], "per|for each|for every"),
    (&[Cue(Cue::Per), Measure(Measure::Clicks)], "a click|each click|one click|average click|a single click"),
    (&[Cue(Cue::Per), Measure(Measure::Conversions)], "a conversion|each conversion|one conversion|a sale|each sale|\
        an order|each order|a purchase|each purchase|a lead|each lead|a customer|each customer"),
    (&[Cue(Cue::Per), Measure(Measure::Impressions)], "a thousand impression|per thousand impression"),
    (&[Cue(Cue::Which)], "which|which one|which of them|which of those|which of these"),
    (&[Cue(Cue::When)], "when"),
    (&[Cue(Cue::Where)], "where"),
    (&[Cue(Cue::How)], "how|hows"),
    (&[Cue(Cue::HowMuch)], "how much|by how much|how high|how big"),
    (&[Cue(Cue::HowMany)], "how many|number of|no of|count of|how often"),
    (&[Cue(Cue::Why)], "why|how come|explain|reason|cause|caused|behind|what happened to|what happened with"),
    (&[Cue(Cue::Average)], "average|avg|mean|on average|typical|averaged"),
    (&[Cue(Cue::Percent)], "percent|percentage|pct"),
    (&[Cue(Cue::Share)], "share|proportion|fraction|portion|slice|mix"),
    (&[Cue(Cue::Total)], "total|overall|altogether|combined|together|sum|sum up|add up|added together|\
        in all|blended|everything|\
        all campaign|all our campaign|all platform|all channel|both platform|account"),
    (&[Cue(Cue::Trend)], "trend|trending|trended|over time|timeline|history"),
    (&[Cue(Cue::Exclude)], "excluding|exclude|excl|ex|except|except for|without|not|not including|not counting|\
        bar|leaving aside|strip out|other than|apart from|aside from|besides|outside|minus|leave out|leaving out|take out|ignore|\
        ignoring|remove"),
    (&[Cue(Cue::Excluded)], "excluded|removed|taken out|left out|aside|stripped out"),
    (&[Cue(Cue::Back)], "back|back in"),
    (&[Cue(Cue::Extra)], "extra|additional|another|spare|add"),
    (&[Cue(Cue::Overview)], "overview|summary|summarise|summarize|recap|report|performance|perform|performed|\
        performing|doing|result|stats|metrics|kpi|numbers|marketing|my data|our data|sample data|my export|analyse|\
        analyze|analysis|insight|things"),
    (&[Cue(Cue::Advice)], "should|recommend|recommendation|suggest|advise|advice|optimise|optimize"),
    (&[Cue(Cue::Advice), Vague(Vague::Budget)], "pause|scale|scale up|turn off|switch off"),
    (&[Cue(Cue::Advice), Change(Some(Order::Lowest)), Vague(Vague::Budget)], "cut|reduce|save"),
    (&[Cue(Cue::Future)], "will|forecast|predict|prediction|projected|projection|expect|tomorrow|going to|next week|\
        next month|next quarter|next year|next|upcoming"),
    (&[Cue(Cue::FollowUp)], "what about|how about|same|same thing|instead|only|just|what if|i mean|i meant"),
    (&[Cue(Cue::It)], "it|its|they|them|their|those|that one|that campaign|this campaign|that channel|that platform|\
        that day|that week|that month|is that|was that"),
    (&[Cue(Cue::Greeting)], "hi|hello|hey|hiya|yo|howdy|good morning|good afternoon|good evening|how are you|help|\
        who are you|what are you|what can you do|what can i ask|what do you do|test"),
    (&[Cue(Cue::Thanks)], "thanks|thank you|thx|cheers|great|cool|nice|perfect|bye|goodbye"),

    (&[Currency("EUR")], "eur|euro"),
    (&[Currency("D")], "dollar|buck"),
    (&[Currency("USD")], "usd"),
    (&[Currency("GBP")], "gbp|pound"),
    (&[Currency("INR")], "inr|rupee"),
    (&[Analyst(Analyst::Budget)], "reallocate|reallocation|allocate|allocation|rebalance|redistribute|\
        diminishing return|move budget|shift budget|split my budget|split our budget|split the budget|move|shift"),
    (&[Analyst(Analyst::Funnel)], "funnel|drop off|dropoff|dropping off|drop out|abandon|abandonment|leak|leaking|\
        leaky|lose people|losing people|lose customer|losing customer|lose visitor|losing visitor|funnel step"),
    (&[Analyst(Analyst::Anomalies)], "anomaly|anomalies|anomalous|outlier|unusual|odd|strange|weird|wrong|spike|\
        sudden|suddenly|unexpected|abnormal|out of the ordinary|stand out|stands out|broke|problem|issue|red flag"),
];

static PHRASES: LazyLock<HashMap<&str, Option<&[Term]>>> = LazyLock::new(|| {
    let meanings = MEANINGS.iter().map(|(terms, phrases)| (Some(*terms), *phrases));
    meanings
        .chain([(None, UNSUPPORTED)])
        .flat_map(|(terms, phrases)| phrases.split('|').map(move |phrase| (phrase, terms)))
        .collect()
});

static WORDS: LazyLock<HashSet<&str>> =
    LazyLock::new(|| PHRASES.keys().flat_map(|phrase| phrase.split(' ')).collect());

/// Finds the longest phrase that the words begin with, and returns its terms and its length.
pub fn phrase(words: &[Word]) -> Option<(Vec<Term>, usize)> {
    (1..=words.len().min(LONGEST_PHRASE)).rev().find_map(|length| {
        let join = |part: fn(&Word) -> &str| {
            words[..length].iter().map(part).collect::<Vec<_>>().join(" ")
        };
        let terms = meaning(&join(|word| &word.text))?;
        // "Which ad" is about single ads, and "which ad campaign" is not.
        if terms.is_none()
            && words[length - 1].text == "ad"
            && words.get(length).is_some_and(|next| is_subject(&next.text))
        {
            return None;
        }
        Some((
            terms.map_or_else(
                || vec![Unknown(join(|word| &word.typed)), Cue(Cue::Unsupported)],
                <[_]>::to_vec,
            ),
            length,
        ))
    })
}

/// Whether the word means something by itself.
pub fn has_word(word: &str) -> bool {
    meaning(word).is_some()
}

pub fn is_filler(word: &str) -> bool {
    matches!(meaning(word), Some(Some([] | [Cue(Cue::Preposition | Cue::It)])))
}

/// Whether the word names a measure, a platform or a way to group.
pub fn is_subject(word: &str) -> bool {
    matches!(
        meaning(word),
        Some(Some([Measure(_)
            | Platform(_)
            | Dimension(_)
            | Vague(Vague::Traffic | Vague::Budget)]))
    )
}

/// Whether the word is part of any phrase.
pub fn uses(word: &str) -> bool {
    WORDS.contains(word) || singular(word).is_some_and(|word| WORDS.contains(word))
}

pub fn words() -> impl Iterator<Item = &'static str> {
    WORDS.iter().copied()
}

/// Returns a phrase's terms. The inner `None` is that of a phrase that is known not to be supported.
fn meaning(phrase: &str) -> Option<Option<&'static [Term]>> {
    PHRASES.get(phrase).or_else(|| PHRASES.get(singular(phrase)?)).copied()
}

fn singular(phrase: &str) -> Option<&str> {
    phrase
        .strip_suffix('s')
        .filter(|rest| rest.rsplit(' ').next().is_some_and(|word| word.len() > 2 || word == "ad"))
}
