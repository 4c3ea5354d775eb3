//! A trigger as the fields of a form, and back, so that nobody must write JSON.

use serde_json::{Value, json};

use super::actions::{self, Action};
use super::triggers::{Definition, Event, Trigger};
use super::{events::schedule_data, logic::number};
use crate::platform::{Form, Time, input::whole_number, text::clean};
use crate::types::{Error, Result};

pub const TESTS: usize = 2;
pub const COMPARISONS: [(&str, &str); 9] = [
    ("==", "is"),
    ("!=", "is not"),
    (">", "is more than"),
    (">=", "is at least"),
    ("<", "is less than"),
    ("<=", "is at most"),
    ("in", "contains"),
    ("!!", "is filled in"),
    ("!", "is empty"),
];

pub const ACTIONS: [(&str, &str); 6] = [
    ("", "Nothing"),
    ("set_document", "Set a document"),
    ("increment_document", "Add to a number"),
    ("post_to_chat", "Post to a chat"),
    ("mail_owner", "Mail the owner"),
    ("ask_agent", "Ask the assistant"),
];

/// Filled-in forms to start from. The first field of each is its name.
pub const EXAMPLES: [&[(&str, &str)]; 4] = [
    &[
        ("name", "Announce large orders"),
        ("event", "document_changed"),
        ("key_prefix", "orders/"),
        ("field0", "document.total"),
        ("comparison0", ">"),
        ("value0", "100"),
        ("action0", "post_to_chat"),
        ("text0", "{{key}} came to {{document.total}}."),
    ],
    &[
        ("name", "Count new orders"),
        ("event", "document_changed"),
        ("key_prefix", "orders/"),
        ("field0", "previous"),
        ("comparison0", "=="),
        ("value0", "null"),
        ("action0", "increment_document"),
        ("key0", "counts"),
        ("part0", "orders"),
    ],
    &[
        ("name", "Welcome a member"),
        ("event", "member_joined"),
        ("action0", "post_to_chat"),
        ("text0", "Welcome, {{member.name}}!"),
    ],
    &[
        ("name", "Weekly traffic check"),
        ("event", "schedule"),
        ("every_minutes", "10080"),
        ("action0", "ask_agent"),
        ("text0", "How did traffic change in the last 7 days?"),
    ],
];

/// Reads the form as an edit of `stored`. What was left as shown stays exactly as it is stored, untrimmed.
pub fn read_over(form: &impl Form, stored: &Trigger) -> Result<Definition> {
    let mut typed = read(form)?;
    let shown = read(&fields(stored))?;
    if typed.key_prefix == shown.key_prefix {
        typed.key_prefix.clone_from(&stored.key_prefix);
    }
    if typed.condition == shown.condition {
        typed.condition = Some(stored.rule.as_json().clone());
    }
    for (typed, (shown, stored)) in
        typed.actions.iter_mut().zip(shown.actions.iter().zip(&stored.actions.0))
    {
        if typed == shown {
            typed.clone_from(stored);
        }
    }
    Ok(typed)
}

pub fn read(form: &impl Form) -> Result<Definition> {
    let event = Event::parse(form.get("event"))
        .ok_or_else(|| Error::invalid("event", "Choose an event."))?;
    let every_minutes =
        (event == Event::Schedule).then(|| whole_number(form.get("every_minutes"), 5, 44_640));
    Ok(Definition {
        name: form.get("name").into(),
        logic_page_id: form.get("logic_page_id").parse().ok(),
        event,
        key_prefix: form.get("key_prefix").trim().into(),
        every_minutes: every_minutes
            .transpose()
            .map_err(|problem| Error::invalid("every_minutes", problem))?,
        condition: Some(read_condition(form)?),
        actions: (0..actions::MOST)
            .filter_map(|place| read_action(form, place).transpose())
            .collect::<Result<_>>()?,
        enabled: Some(!form.is_on("paused")),
        _id: Value::Null,
        _next_run_at: Value::Null,
    })
}

pub fn fields(trigger: &Trigger) -> Vec<(String, String)> {
    let plain = [
        ("name", trigger.name.clone()),
        ("logic_page_id", trigger.logic_page_id.to_string()),
        ("event", trigger.event.to_string()),
        ("key_prefix", trigger.key_prefix.clone()),
        (
            "every_minutes",
            trigger.every_minutes.map(|minutes| minutes.to_string()).unwrap_or_default(),
        ),
        ("paused", (!trigger.enabled).to_string()),
    ];
    let mut fields: Vec<_> =
        plain.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    let rule = trigger.rule.as_json();
    fields
        .extend(test_fields(rule).unwrap_or_else(|| vec![("condition".into(), rule.to_string())]));
    for (place, action) in trigger.actions.0.iter().enumerate() {
        for (name, value) in json!(action).as_object().into_iter().flatten() {
            let (name, shown) = match (name.as_str(), value) {
                ("value", value) => ("content", show_value(value)),
                (_, Value::Null) => continue,
                ("by", by) => ("by", by.as_f64().map(number).unwrap_or_default().to_string()),
                (name, value) => (
                    match name {
                        "type" => "action",
                        "field" => "part",
                        name => name,
                    },
                    value.as_str().map_or_else(|| value.to_string(), String::from),
                ),
            };
            fields.push((format!("{name}{place}"), shown));
        }
    }
    fields
}

/// Returns the data for a dry run: the JSON that was typed, or else a made-up event.
pub fn trial_data(form: &impl Form, definition: &Definition, now: Time) -> Result<Value> {
    if !form.get("sample").trim().is_empty() {
        return read_json("sample", form.get("sample"));
    }
    Ok(match definition.event {
        Event::DocumentChanged => {
            json!({ "key": format!("{}1", definition.key_prefix), "document": { "total": 120 }, "previous": null, "deleted": false })
        }
        Event::MemberJoined => json!({ "member": { "name": "A new member", "role": "viewer" } }),
        Event::DataImported => {
            json!({ "import": { "origin": "upload", "platform": "meta", "name": "export.csv", "from": now.date(), "to": now.date(), "rows": 12 } })
        }
        Event::Schedule => schedule_data(now),
        Event::ApiCall => json!({ "data": { "total": 120 } }),
    })
}

fn read_condition(form: &impl Form) -> Result<Value> {
    let field = |name: &str, place: usize| form.get(&format!("{name}{place}")).trim();
    let mut tests: Vec<_> = (0..TESTS)
        .filter(|place| !field("field", *place).is_empty())
        .map(|place| {
            test(
                field("field", place).trim_matches(['{', '}', ' ']),
                field("comparison", place),
                field("value", place),
            )
        })
        .collect();
    if !form.get("condition").trim().is_empty() {
        tests.push(read_json("condition", form.get("condition"))?);
    }
    Ok(if tests.len() > 1 { json!({ "and": tests }) } else { tests.pop().unwrap_or(true.into()) })
}

fn test(path: &str, comparison: &str, typed: &str) -> Value {
    let field = json!({ "var": path });
    let value = read_value(typed);
    match comparison {
        "in" => json!({ "in": [value, field] }),
        "!" | "!!" => json!({ comparison: [field] }),
        _ => json!({ comparison: [field, value] }),
    }
}

/// Converts a rule to the form's test fields, or returns `None` if they cannot express it.
fn test_fields(rule: &Value) -> Option<Vec<(String, String)>> {
    let tests = match rule.get("and").and_then(Value::as_array) {
        _ if *rule == true => &[],
        Some(tests) if tests.len() == TESTS => tests.as_slice(),
        _ => std::slice::from_ref(rule),
    };
    let mut fields = Vec::new();
    for (place, stored) in tests.iter().enumerate() {
        let (comparison, _) = COMPARISONS.iter().find(|(name, _)| stored.get(name).is_some())?;
        let side = |side: bool| stored[comparison].get(usize::from(side == (*comparison == "in")));
        let path = side(true)?.get("var")?.as_str()?;
        let value = side(false).map(show_value).unwrap_or_default();
        if path.is_empty() || test(path, comparison, &value) != *stored {
            return None;
        }
        let row = [("field", path.into()), ("comparison", (*comparison).into()), ("value", value)];
        fields.extend(row.map(|(name, value)| (format!("{name}{place}"), value)));
    }
    Some(fields)
}

fn read_action(form: &impl Form, place: usize) -> Result<Option<Action>> {
    let field = |name: &str| clean(form.get(&format!("{name}{place}"))).trim().to_owned();
    let filled = |name: &str| Some(field(name)).filter(|typed| !typed.is_empty());
    let key = field("key");
    let text = field("text");
    let chat_id = field("chat_id").parse().ok();
    Ok(Some(match field("action").as_str() {
        "set_document" => Action::SetDocument { key, value: read_value(&field("content")) },
        "increment_document" => {
            let no_number =
                || Error::invalid(&format!("by{place}"), "Enter a number, such as 1 or -2.5.");
            let by = filled("by").map(|typed| {
                typed.parse().ok().filter(|by: &f64| by.is_finite()).ok_or_else(no_number)
            });
            Action::IncrementDocument { key, field: filled("part"), by: by.transpose()? }
        }
        "post_to_chat" => Action::PostToChat { text, chat_id },
        "mail_owner" => Action::MailOwner { text },
        "ask_agent" => Action::AskAgent { text, chat_id },
        _ => return Ok(None),
    }))
}

/// Parses the text as JSON, or else takes it as a string.
fn read_value(typed: &str) -> Value {
    serde_json::from_str(typed).unwrap_or_else(|_| typed.into())
}

fn show_value(value: &Value) -> String {
    value
        .as_str()
        .filter(|text| read_value(text.trim()) == *value && !text.contains(char::is_control))
        .map_or_else(|| value.to_string(), String::from)
}

fn read_json(field: &str, typed: &str) -> Result<Value> {
    serde_json::from_str(typed)
        .map_err(|error| Error::invalid(field, format!("That is not JSON: {error}.")))
}
