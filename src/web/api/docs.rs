//! The table of routes as a page.

use askama::Template;
use serde_json::Value;

use super::endpoint::{Endpoint, SchemaOf};
use super::table;
use crate::web::http::{Reply, RequestContext, html};
use crate::web::theme;

#[derive(Template)]
#[template(path = "api/docs.html")]
struct DocsPage {
    signed_in: bool,
    base_url: String,
    sections: Vec<(&'static str, Vec<Endpoint>)>,
}

struct Field {
    name: String,
    kind: String,
    is_required: bool,
    meaning: String,
}

pub async fn show(ctx: RequestContext) -> Reply {
    html(&DocsPage {
        signed_in: ctx.requester.is_logged_in(),
        base_url: ctx.app.platform.config.base_url(),
        sections: table::sections_of(&theme::site()),
    })
}

impl Endpoint {
    fn inputs(&self) -> Vec<Field> {
        let outside = self.parameters.iter().map(|parameter| Field {
            name: parameter.name.into(),
            kind: parameter.place.into(),
            is_required: false,
            meaning: parameter.meaning.replace('`', ""),
        });
        outside.chain(self.body.into_iter().flat_map(fields)).collect()
    }

    fn outputs(&self) -> Vec<Field> {
        let fields = self
            .responses
            .iter()
            .find_map(|response| response.content)
            .map(|(_, schema)| fields(schema));
        fields.into_iter().flatten().map(|field| Field { is_required: false, ..field }).collect()
    }

    fn statuses(&self) -> String {
        let mut statuses: Vec<_> =
            self.responses.iter().map(|response| response.status.to_string()).collect();
        statuses.dedup();
        statuses.join(" or ")
    }
}

fn fields(schema: SchemaOf) -> Vec<Field> {
    let schema = schema();
    let field = |(name, about): (&String, &Value)| Field {
        name: name.clone(),
        kind: kind(about),
        is_required: schema["required"]
            .as_array()
            .is_some_and(|required| required.iter().any(|each| each == name)),
        meaning: about["description"].as_str().unwrap_or_default().replace('`', ""),
    };
    let mut fields: Vec<_> =
        schema["properties"].as_object().into_iter().flatten().map(field).collect();
    fields.sort_by_key(|field| !field.is_required);
    fields
}

fn kind(schema: &Value) -> String {
    let words = |words: &Vec<Value>| {
        words
            .iter()
            .filter_map(Value::as_str)
            .filter(|word| *word != "null")
            .collect::<Vec<_>>()
            .join(" | ")
    };
    if let Some(choices) = schema["oneOf"].as_array() {
        return choices.iter().map(kind).collect::<Vec<_>>().join(" | ");
    }
    match (
        schema.get("const").or(schema.get("enum")).unwrap_or(&schema["type"]),
        &schema["properties"],
    ) {
        (_, Value::Object(fields)) => {
            let field = |(name, about): (&String, &Value)| {
                about.get("const").map_or(name.clone(), |word| format!("{name}: {word}"))
            };
            format!("{{ {} }}", fields.iter().map(field).collect::<Vec<_>>().join(", "))
        }
        (Value::String(array), _) if array == "array" => {
            format!("list of {}", kind(&schema["items"]))
        }
        (Value::String(word), _) => word.clone(),
        (Value::Array(several), _) => words(several),
        _ => "any JSON".into(),
    }
}
