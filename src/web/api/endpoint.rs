//! One description of a route both serves it and goes into the spec, so the two cannot part.

use actix_web::http::{Method, StatusCode};
use actix_web::{
    FromRequest, Handler, HttpRequest, HttpResponse, Responder, Route, body::BoxBody, web,
};
use schemars::{JsonSchema, generate::SchemaSettings, transform::ReplaceBoolSchemas};
use serde::Serialize;
use serde_json::Value;

use crate::access::credentials::operator_keys::Scope;
use crate::platform::db::Paged;
use crate::web::http::{WebError, get};

/// A JSON response with a status, both of which the spec reads from the type.
pub struct Json<T, const STATUS: u16 = 200>(pub T);

/// An API handler's JSON response or error.
pub type Answer<T, const STATUS: u16 = 200> = Result<Json<T, STATUS>, WebError>;

/// One page of a list.
#[derive(Serialize, JsonSchema)]
pub struct List<T> {
    items: Vec<T>,
    /// Pass it as `from` for the next page. Null on the last.
    next: Option<String>,
}

/// A function that builds a JSON schema.
pub type SchemaOf = fn() -> Value;

/// A successful response of an endpoint, as the spec lists it.
pub struct Response {
    pub status: u16,
    /// A media type and its schema.
    pub content: Option<(&'static str, SchemaOf)>,
}

/// A query or header parameter of an endpoint.
pub struct Parameter {
    pub place: &'static str,
    pub name: &'static str,
    pub meaning: &'static str,
}

/// An API route with its description for the spec and the reference page.
pub struct Endpoint {
    pub method: Method,
    pub pattern: &'static str,
    pub summary: &'static str,
    pub note: &'static str,
    pub needs_key: bool,
    /// The scope that an operator key needs for it.
    pub scope: Option<Scope>,
    pub body: Option<SchemaOf>,
    pub parameters: Vec<Parameter>,
    pub responses: Vec<Response>,
    /// Beyond those that any route may give.
    pub failures: Vec<u16>,
    pub route: Route,
}

/// A response type that tells the spec its status and schema, if the type fixes them.
pub trait Described: Responder + 'static {
    fn response() -> Option<Response>;
}

impl Endpoint {
    pub fn new<Args: FromRequest + 'static, R: Described>(
        method: Method,
        pattern: &'static str,
        summary: &'static str,
        handler: impl Handler<Args, Output = Result<R, WebError>>,
    ) -> Self {
        Self {
            route: if method == Method::GET {
                get(handler)
            } else {
                web::method(method.clone()).to(handler)
            },
            responses: R::response().into_iter().collect(),
            method,
            pattern,
            summary,
            note: "",
            needs_key: true,
            scope: None,
            body: None,
            parameters: Vec::new(),
            failures: Vec::new(),
        }
    }

    /// Returns the pattern as OpenAPI spells it.
    pub fn path(&self) -> String {
        self.pattern.replace(":.+", "")
    }

    pub fn is_operators(&self) -> bool {
        self.pattern.starts_with("/api/operator/")
    }

    pub fn note(self, note: &'static str) -> Self {
        Self { note, ..self }
    }

    pub fn for_scope(self, scope: Scope) -> Self {
        Self { scope: Some(scope), ..self }
    }

    pub fn with_no_key(self) -> Self {
        Self { needs_key: false, ..self }
    }

    pub fn takes<T: JsonSchema>(self) -> Self {
        Self { body: Some(|| schema::<T>(SchemaSettings::draft2020_12())), ..self }
    }

    pub fn query(mut self, name: &'static str, meaning: &'static str) -> Self {
        self.parameters.push(Parameter { place: "query", name, meaning });
        self
    }

    pub fn header(mut self, name: &'static str, meaning: &'static str) -> Self {
        self.parameters.push(Parameter { place: "header", name, meaning });
        self
    }

    pub fn paged(self) -> Self {
        self.query("from", "The `next` of the page before.")
    }

    /// Declares a response in the spec, for a handler that builds its own.
    pub fn gives<T: JsonSchema>(mut self, status: u16, media_type: &'static str) -> Self {
        self.responses.push(Response { status, content: Some((media_type, schema_of_reply::<T>)) });
        self
    }

    pub fn may_fail(mut self, status: u16) -> Self {
        self.failures.push(status);
        self
    }
}

pub fn schema_of_reply<T: JsonSchema>() -> Value {
    schema::<T>(SchemaSettings::draft2020_12().for_serialize())
}

fn schema<T: JsonSchema>(mut settings: SchemaSettings) -> Value {
    settings.inline_subschemas = true;
    settings.meta_schema = None;
    // Not every tool reads `true` as a schema.
    let mut spelled_out = ReplaceBoolSchemas::default();
    spelled_out.skip_additional_properties = true;
    settings.with_transform(spelled_out).into_generator().into_root_schema_for::<T>().to_value()
}

impl<T> List<T> {
    /// Makes the one page of a list that is short enough to need no other.
    pub fn whole<Row: Into<T>>(rows: Vec<Row>) -> Self {
        Self { items: rows.into_iter().map(Row::into).collect(), next: None }
    }

    pub fn of<Row>(page: Paged<Row, impl ToString>) -> Self
    where
        T: From<Row>,
    {
        Self {
            items: page.items.into_iter().map(T::from).collect(),
            next: page.next.map(|next| next.to_string()),
        }
    }
}

impl<T: Serialize, const STATUS: u16> Responder for Json<T, STATUS> {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        HttpResponse::build(StatusCode::from_u16(STATUS).unwrap_or_default()).json(self.0)
    }
}

impl<T: Serialize + JsonSchema + 'static, const STATUS: u16> Described for Json<T, STATUS> {
    fn response() -> Option<Response> {
        Some(Response { status: STATUS, content: Some(("application/json", schema_of_reply::<T>)) })
    }
}

/// An empty response with status 204.
pub struct NoContent;

impl Responder for NoContent {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        HttpResponse::NoContent().finish()
    }
}

impl Described for NoContent {
    fn response() -> Option<Response> {
        Some(Response { status: 204, content: None })
    }
}

impl Described for HttpResponse {
    fn response() -> Option<Response> {
        None
    }
}

/// An API handler's empty response or error.
pub type Done = Result<NoContent, WebError>;
