//! Evaluates JSONLogic's operators within a step budget.

use std::{borrow::Cow, cmp::Ordering};

use serde_json::{Map, Value};

use super::RuleError;
use super::values::{StepBudget, at_path, is_truthy, number};

pub const OPERATORS: [&str; 35] = [
    "var",
    "missing",
    "missing_some",
    "if",
    "?:",
    "and",
    "or",
    "!",
    "!!",
    "==",
    "===",
    "!=",
    "!==",
    "<",
    "<=",
    ">",
    ">=",
    "+",
    "-",
    "*",
    "/",
    "%",
    "min",
    "max",
    "map",
    "filter",
    "reduce",
    "all",
    "some",
    "none",
    "merge",
    "in",
    "cat",
    "substr",
    "log",
];

type Outcome<'a> = Result<Cow<'a, Value>, RuleError>;

const NULL: &Value = &Value::Null;

/// Splits an object with one field into an operator and its arguments. Any other value stands for itself.
pub fn operation(rule: &Value) -> Option<(&str, &[Value])> {
    let (name, arguments) = rule.as_object().filter(|fields| fields.len() == 1)?.iter().next()?;
    Some((name, arguments.as_array().map_or(std::slice::from_ref(arguments), Vec::as_slice)))
}

pub fn evaluate<'a>(rule: &'a Value, data: &'a Value, budget: &mut StepBudget) -> Outcome<'a> {
    budget.spend(1)?;
    if let Value::Array(items) = rule {
        let each = items
            .iter()
            .map(|item| evaluate(item, data, budget).and_then(|value| budget.own(value)));
        return each.collect::<Result<Value, _>>().map(Cow::Owned);
    }
    let Some((name, arguments)) = operation(rule) else { return Ok(Cow::Borrowed(rule)) };
    match name {
        "if" | "?:" => choose(arguments, data, budget),
        "and" | "or" => {
            let mut last = Cow::Borrowed(NULL);
            for argument in arguments {
                last = evaluate(argument, data, budget)?;
                if is_truthy(&last) == (name == "or") {
                    break;
                }
            }
            Ok(last)
        }
        "map" | "filter" | "reduce" | "all" | "some" | "none" => {
            over_items(name, arguments, data, budget).map(Cow::Owned)
        }
        _ => {
            let mut values: Vec<_> = arguments
                .iter()
                .map(|argument| evaluate(argument, data, budget))
                .collect::<Result<_, _>>()?;
            if name != "var" {
                return compute(
                    name,
                    &values.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
                    data,
                    budget,
                )
                .map(Cow::Owned);
            }
            let path = budget.text(values.first().map_or(NULL, AsRef::as_ref))?;
            let default =
                || if values.len() > 1 { values.swap_remove(1) } else { Cow::Borrowed(NULL) };
            Ok(at_path(data, &path).map_or_else(default, Cow::Borrowed))
        }
    }
}

fn choose<'a>(arguments: &'a [Value], data: &'a Value, budget: &mut StepBudget) -> Outcome<'a> {
    for branch in arguments.chunks(2) {
        let first = evaluate(&branch[0], data, budget)?;
        match branch.get(1) {
            Some(then) if is_truthy(&first) => return evaluate(then, data, budget),
            Some(_) => {}
            None => return Ok(first),
        }
    }
    Ok(Cow::Borrowed(NULL))
}

fn over_items(
    name: &str,
    arguments: &[Value],
    data: &Value,
    budget: &mut StepBudget,
) -> Result<Value, RuleError> {
    let argument = |place: usize| arguments.get(place).unwrap_or(NULL);
    let list = evaluate(argument(0), data, budget)?;
    let body = argument(1);
    let items = list.as_array().map_or(&[][..], Vec::as_slice);
    if name == "reduce" {
        let first = evaluate(argument(2), data, budget).and_then(|value| budget.own(value))?;
        return items.iter().try_fold(first, |accumulator, item| {
            let scope = [
                ("current".into(), budget.own(Cow::Borrowed(item))?),
                ("accumulator".into(), accumulator),
            ];
            evaluate(body, &Map::from_iter(scope).into(), budget)
                .and_then(|value| budget.own(value))
        });
    }
    let mut kept = Vec::new();
    for item in items {
        let result = evaluate(body, item, budget)?;
        match (name, is_truthy(&result)) {
            ("map", _) => kept.push(budget.own(result)?),
            ("filter", true) => kept.push(budget.own(Cow::Borrowed(item))?),
            ("some", true) => return Ok(true.into()),
            ("all", false) | ("none", true) => return Ok(false.into()),
            _ => {}
        }
    }
    Ok(match name {
        "all" => (!items.is_empty()).into(),
        "some" | "none" => (name == "none").into(),
        _ => kept.into(),
    })
}

fn compute(
    name: &str,
    values: &[&Value],
    data: &Value,
    budget: &mut StepBudget,
) -> Result<Value, RuleError> {
    let at = |place: usize| values.get(place).copied().unwrap_or(NULL);
    Ok(match name {
        "!" | "!!" => (is_truthy(at(0)) == (name == "!!")).into(),
        "==" | "!=" => (budget.is_alike(at(0), at(1))? == (name == "==")).into(),
        "===" | "!==" => (budget.is_same(at(0), at(1))? == (name == "===")).into(),
        "<" | "<=" | ">" | ">=" => is_ordered(name, values, budget)?.into(),
        "in" => contains(at(1), at(0), budget)?.into(),
        "cat" => {
            values.iter().map(|value| budget.text(value)).collect::<Result<String, _>>()?.into()
        }
        "substr" => substring(values, budget)?.into(),
        "merge" => values
            .iter()
            .flat_map(|value| as_list(value))
            .map(|item| budget.own(Cow::Borrowed(item)))
            .collect::<Result<_, _>>()?,
        "missing" if at(0).is_array() => missing(as_list(at(0)), data, budget)?.into(),
        "missing" => missing(values.iter().copied(), data, budget)?.into(),
        "missing_some" => {
            let absent = missing(as_list(at(1)), data, budget)?;
            let present = u32::try_from(as_list(at(1)).len() - absent.len()).unwrap_or(u32::MAX);
            if f64::from(present) >= budget.number(at(0))? {
                Value::Array(Vec::new())
            } else {
                absent.into()
            }
        }
        "log" => budget.own(Cow::Borrowed(at(0)))?,
        _ => number(arithmetic(
            name,
            &values.iter().map(|value| budget.number(value)).collect::<Result<Vec<_>, _>>()?,
        )),
    })
}

fn arithmetic(name: &str, numbers: &[f64]) -> f64 {
    match (name, numbers) {
        _ if numbers.iter().any(|number| number.is_nan()) => f64::NAN,
        ("+", _) => numbers.iter().sum(),
        ("*", _) => numbers.iter().product(),
        ("min", _) => numbers.iter().copied().fold(f64::INFINITY, f64::min),
        ("max", _) => numbers.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        ("-", [only]) => -only,
        ("-", [left, right, ..]) => left - right,
        ("/", [left, right, ..]) => left / right,
        ("%", [left, right, ..]) => left % right,
        _ => f64::NAN,
    }
}

/// Whether the values are in the operator's order. With three, the second must lie between the others.
fn is_ordered(name: &str, values: &[&Value], budget: &mut StepBudget) -> Result<bool, RuleError> {
    let wanted = if name.starts_with('<') { Ordering::Less } else { Ordering::Greater };
    for pair in values.windows(2) {
        let order = match pair[0].is_string() && pair[1].is_string() {
            true => Some(budget.text(pair[0])?.cmp(&budget.text(pair[1])?)),
            false => budget.number(pair[0])?.partial_cmp(&budget.number(pair[1])?),
        };
        if !order.is_some_and(|order| order == wanted || (order.is_eq() && name.ends_with('='))) {
            return Ok(false);
        }
    }
    Ok(values.len() > 1)
}

fn contains(whole: &Value, part: &Value, budget: &mut StepBudget) -> Result<bool, RuleError> {
    if whole.is_string() {
        return Ok(!part.is_null() && budget.text(whole)?.contains(&budget.text(part)?));
    }
    for item in whole.as_array().into_iter().flatten() {
        if budget.is_same(item, part)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Evaluates `substr`. A negative start or length counts from the end.
fn substring(values: &[&Value], budget: &mut StepBudget) -> Result<String, RuleError> {
    let mut characters: Vec<char> = budget.text(values.first().unwrap_or(&NULL))?.chars().collect();
    for (is_start, value) in [true, false].into_iter().zip(values.iter().skip(1)) {
        let offset = budget.number(value)?.trunc();
        let size = offset.abs().to_string().parse().unwrap_or(usize::MAX).min(characters.len());
        let rest = characters.split_off(if offset < 0.0 { characters.len() - size } else { size });
        if is_start {
            characters = rest;
        }
    }
    Ok(characters.into_iter().collect())
}

fn missing<'a>(
    paths: impl IntoIterator<Item = &'a Value>,
    data: &Value,
    budget: &mut StepBudget,
) -> Result<Vec<Value>, RuleError> {
    let mut absent = Vec::new();
    for path in paths {
        if at_path(data, &budget.text(path)?).is_none_or(|value| value.is_null() || value == "") {
            absent.push(path.clone());
        }
    }
    Ok(absent)
}

fn as_list(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}
