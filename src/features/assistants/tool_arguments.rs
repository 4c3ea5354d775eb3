//! The arguments of the data tools: their schemas, and how a model's call becomes a query.

use chrono::{Datelike, NaiveDate};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::features::analysis::{
    Aggregate, Analyst, BudgetAmount, Comparison, Dataset, Dimension, Filter, Measure, Order,
    Period, Query, Ranking, Side, Span, Unit,
};
use crate::features::questions::Parser;
use crate::services::completion::tools::{ToolCall, ToolDefinition};

pub(super) const QUERY: &str = "query_data";
pub(super) const ANALYSE: &str = "run_analyst";

const GROUPS: [Dimension; 9] = [
    Dimension::Time(Unit::Day),
    Dimension::Time(Unit::Week),
    Dimension::Time(Unit::Month),
    Dimension::Time(Unit::Quarter),
    Dimension::Time(Unit::Year),
    Dimension::Weekday,
    Dimension::Platform,
    Dimension::Campaign,
    Dimension::Channel,
];
const MOST_NAMES: usize = 20;

/// The arguments of either tool. Models write `null` for what they leave out.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Arguments {
    measures: Vec<Measure>,
    analyst: Option<Analyst>,
    from: Option<NaiveDate>,
    to: Option<NaiveDate>,
    compare: Option<Compare>,
    compare_from: Option<NaiveDate>,
    compare_to: Option<NaiveDate>,
    include: Vec<String>,
    exclude: Vec<String>,
    source: Option<Side>,
    group_by: Vec<String>,
    show: Option<Show>,
    order: Option<Order>,
    limit: Option<usize>,
    monthly_budget: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Compare {
    PeriodBefore,
    YearEarlier,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Show {
    Total,
    Share,
    DailyAverage,
}

pub(super) fn definitions(analysts: &[Analyst]) -> Vec<ToolDefinition> {
    let text = json!({ "type": "string" });
    let one_of = |values: Value| json!({ "type": "string", "enum": values });
    let list = |items: &Value| json!({ "type": "array", "items": items });
    let tool = |name: &str, description: &str, required: &str, mut properties: Value| {
        properties["from"] = text.clone();
        properties["to"] = text.clone();
        properties["compare"] = one_of(json!(["period_before", "year_earlier"]));
        properties["include"] = list(&text);
        properties["exclude"] = list(&text);
        let parameters =
            json!({ "type": "object", "properties": properties, "required": [required] });
        ToolDefinition { name: name.into(), description: description.into(), parameters }
    };
    let of_query = json!({
        "measures": list(&one_of(json!(Measure::ALL))),
        "group_by": list(&one_of(json!(GROUPS.map(Dimension::noun)))),
        "source": one_of(json!(Side::ALL)),
        "show": one_of(json!(["total", "share", "daily_average"])),
        "order": one_of(json!([Order::Highest, Order::Lowest])),
        "limit": { "type": "integer" },
        "compare_from": text,
        "compare_to": text,
    });
    let of_analyst =
        json!({ "analyst": one_of(json!(analysts)), "monthly_budget": { "type": "number" } });
    vec![
        tool(
            QUERY,
            "Calculates figures from the marketing data. Dates are YYYY-MM-DD and include both ends; with none it is \
             all the data. Include and exclude take names of platforms, campaigns or channels. Order ranks the groups \
             by the first measure.",
            "measures",
            of_query,
        ),
        tool(
            ANALYSE,
            "Runs an analysis: why traffic changed, how ads perform, how to split a budget, where the funnel leaks, or \
             what was unusual. Dates and names are as for the query.",
            "analyst",
            of_analyst,
        ),
    ]
}

/// Reads a call as a query, with its analyst if it has one. The error tells the model what to mend.
pub(super) fn read(
    call: &ToolCall,
    data: &Dataset,
    parser: &Parser,
) -> Result<(Query, Option<Analyst>), String> {
    let mut fields: serde_json::Map<String, Value> = serde_json::from_str(&call.arguments)
        .map_err(|error| format!("The arguments are not a JSON object: {error}."))?;
    fields.retain(|_, value| !value.is_null() && value != "");
    let arguments: Arguments = serde_path_to_error::deserialize(Value::Object(fields))
        .map_err(|error| format!("Wrong arguments: {error}."))?;
    if (call.name == ANALYSE) != arguments.analyst.is_some() {
        return Err(format!("{ANALYSE} needs an analyst, and {QUERY} takes none."));
    }
    Ok((arguments.query(data, parser)?, arguments.analyst))
}

impl Arguments {
    fn query(&self, data: &Dataset, parser: &Parser) -> Result<Query, String> {
        let group = |name: &String| {
            let found = GROUPS.into_iter().find(|by| by.noun() == name);
            found.ok_or_else(|| format!("Groups are: {}.", GROUPS.map(Dimension::noun).join(", ")))
        };
        let all = data.span().ok_or("The workspace has no data.")?;
        let named = span(self.compare_from, self.compare_to, all)?.map(Comparison::With);
        let mut query = Query {
            measures: self.measures.iter().copied().take(Measure::ALL.len()).collect(),
            side: self.source,
            aggregate: match self.show {
                None | Some(Show::Total) => Aggregate::Total,
                Some(Show::Share) => Aggregate::Share,
                Some(Show::DailyAverage) => Aggregate::AveragePer(Unit::Day),
            },
            period: span(self.from, self.to, all)?.map_or(Period::Usual, Period::Dates),
            comparison: named.or(self.compare.as_ref().map(|compare| match compare {
                Compare::PeriodBefore => Comparison::Before,
                Compare::YearEarlier => Comparison::YearEarlier,
            })),
            group_by: self.group_by.iter().map(group).collect::<Result<_, _>>()?,
            budget: self.monthly_budget.map(|amount| BudgetAmount {
                amount,
                per: Unit::Month,
                is_change: false,
            }),
            ..Query::default()
        };
        let limit = self.limit.filter(|limit| *limit > 0);
        if !query.group_by.is_empty() {
            let order = self.order.or(limit.map(|_| Order::Highest));
            query.ranking = order.map(|order| Ranking { order, by_change: false, limit });
        }
        let side = query.implied_side();
        let items = |names: &[String]| match names.len() {
            ..=MOST_NAMES => {
                names.iter().map(|name| parser.items(name, side)).collect::<Result<Vec<_>, _>>()
            }
            _ => Err(format!("Name {MOST_NAMES} things at most.")),
        };
        query.filter = Filter {
            include: items(&self.include)?.concat(),
            exclude: items(&self.exclude)?.concat(),
        };
        Ok(query)
    }
}

/// Makes a span of two dates. One that is left out is that end of the data.
fn span(from: Option<NaiveDate>, to: Option<NaiveDate>, all: Span) -> Result<Option<Span>, String> {
    let Some(named) = from.or(to) else { return Ok(None) };
    let span = Span {
        first: from.unwrap_or(all.first.min(named)),
        last: to.unwrap_or(all.last.max(named)),
    };
    match span.first <= span.last && span.first.year() >= 1990 && span.last.year() < 2200 {
        true => Ok(Some(span)),
        false => Err(format!("Those dates are no period. The data runs from {all}.")),
    }
}
