//! Every route of the API, by section.

use actix_web::http::Method;
use serde_json::Value;

use super::operator_auth::CUSTOMER_HEADER;
use super::{
    anonymous, documents, endpoint::Endpoint, keys, logic, me, members, metrics, openai, operator,
    payments, projects, reports, triggers, usage,
};
use crate::access::credentials::operator_keys::Scope;
use crate::features::automations::triggers::Definition;
use crate::features::imports::pushing::Push;
use crate::platform::site::{FeatureSwitch, Site};

const JSON: &str = "application/json";
const EVENTS: &str = "text/event-stream";
const GET: Method = Method::GET;
const POST: Method = Method::POST;
const PUT: Method = Method::PUT;
const PATCH: Method = Method::PATCH;
const DELETE: Method = Method::DELETE;

pub fn sections() -> [(&'static str, Vec<Endpoint>); 9] {
    [
        ("Account", account()),
        ("Projects", projects()),
        ("Keys", keys()),
        ("Documents", documents()),
        ("Members", members()),
        ("Automations", automations()),
        ("Metrics and reports", marketing()),
        ("OpenAI-compatible", openai()),
        ("Operator", operator::endpoints()),
    ]
}

/// Lists the sections for the reference and the spec, leaving out those that staff have switched off.
pub fn sections_of(site: &Site) -> Vec<(&'static str, Vec<Endpoint>)> {
    let is_open = |(title, endpoints): &(&str, Vec<Endpoint>)| {
        let takes_operator_key = endpoints.iter().all(|endpoint| endpoint.scope.is_some());
        site.has(switch_of(title)) && (site.public_api || takes_operator_key)
    };
    sections().into_iter().filter(is_open).collect()
}

fn switch_of(section: &str) -> Option<FeatureSwitch> {
    match section {
        "Documents" | "Automations" => Some(FeatureSwitch::Automations),
        "Metrics and reports" => Some(FeatureSwitch::Marketing),
        _ => None,
    }
}

fn account() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            POST,
            "/api/projects/anonymous",
            "Start a trial with a project and keys",
            anonymous::begin,
        )
        .note("It is the same trial as a browser gets. The keys are shown only here.")
        .with_no_key()
        .takes::<anonymous::TrialRequest>(),
        Endpoint::new(
            POST,
            "/api/auth/convert-anonymous",
            "Convert a trial into an account",
            anonymous::convert,
        )
        .note("Both keys go on working. If the address is taken, it is a 409 and nothing changes.")
        .with_no_key()
        .takes::<anonymous::ConversionRequest>()
        .may_fail(409),
        Endpoint::new(GET, "/api/me", "Read the plan, its limits and what is used", me::show),
        Endpoint::new(POST, "/api/payments", "Buy a plan or credits", payments::start)
            .takes::<payments::Purchase>()
            .may_fail(502),
    ]
}

fn projects() -> Vec<Endpoint> {
    vec![
        Endpoint::new(GET, "/api/projects", "List projects", projects::index)
            .query("shared", "`true` for those that you are a member of.")
            .paged(),
        Endpoint::new(POST, "/api/projects", "Create a project", projects::create)
            .takes::<projects::NewProject>(),
        Endpoint::new(GET, "/api/projects/{id}", "Read a project", projects::show),
        Endpoint::new(
            DELETE,
            "/api/projects/{id}",
            "Delete a project and all in it",
            projects::delete,
        ),
        Endpoint::new(GET, "/api/projects/{id}/usage", "Read usage by day", usage::show)
            .query("days", "Fewer days than the plan allows."),
        Endpoint::new(
            POST,
            "/api/projects/{id}/usage/export",
            "Export usage as CSV",
            usage::export,
        )
        .note("Counts as one of the month’s exports.")
        .gives::<String>(200, "text/csv"),
    ]
}

fn keys() -> Vec<Endpoint> {
    vec![
        Endpoint::new(GET, "/api/keys", "List keys", keys::index).paged(),
        Endpoint::new(POST, "/api/keys", "Create a key", keys::create).takes::<keys::KeyRequest>(),
        Endpoint::new(POST, "/api/keys/{key_id}/rotate", "Replace a key", keys::rotate)
            .note("The old one stops working at once."),
        Endpoint::new(DELETE, "/api/keys/{key_id}", "Revoke a key", keys::revoke),
    ]
}

fn documents() -> Vec<Endpoint> {
    let document = "/api/projects/{id}/data/{key:.+}";
    let if_match = "Go ahead only if the stored ETag is this one.";
    vec![
        Endpoint::new(GET, "/api/projects/{id}/data", "List documents by key", documents::index).query("prefix", "Only keys that begin so.").query("limit", "1 to 1,000; 100 if left out.").paged(),
        Endpoint::new(GET, document, "Read a document", documents::show).note("Byte for byte as it was written, with its ETag.").gives::<Value>(200, JSON),
        Endpoint::new(PUT, document, "Write a document", documents::put)
            .note("Any JSON up to 1 MB and 64 levels. A key has up to 200 characters, slashes included.")
            .header("If-Match", if_match).header("If-None-Match", "`*` to write only a new document.")
            .takes::<Value>().gives::<documents::Stored>(200, JSON).gives::<documents::Stored>(201, JSON).may_fail(412),
        Endpoint::new(DELETE, document, "Delete a document", documents::delete).header("If-Match", if_match).may_fail(412),
    ]
}

fn members() -> Vec<Endpoint> {
    let all = "/api/projects/{id}/members";
    let one = "/api/projects/{id}/members/{member_id}";
    vec![
        Endpoint::new(GET, all, "List members and open invitations", members::index).paged(),
        Endpoint::new(POST, all, "Invite a member", members::invite)
            .note("An open invitation counts as a member, and an editor’s takes a seat.")
            .takes::<members::Invitee>(),
        Endpoint::new(PATCH, one, "Change a member’s role", members::set_role)
            .takes::<members::NewRole>(),
        Endpoint::new(DELETE, one, "Remove a member, or leave", members::remove),
    ]
}

fn automations() -> Vec<Endpoint> {
    let pages = "/api/projects/{id}/logic-pages";
    let page = "/api/projects/{id}/logic-pages/{page_id}";
    let all = "/api/projects/{id}/triggers";
    let one = "/api/projects/{id}/triggers/{trigger_id}";
    vec![
        Endpoint::new(
            POST,
            "/api/projects/{id}/logic/run",
            "Evaluate a JSONLogic rule",
            logic::run,
        )
        .note("One logic call.")
        .takes::<logic::Evaluation>(),
        Endpoint::new(GET, pages, "List logic pages", triggers::pages).paged(),
        Endpoint::new(POST, pages, "Create a logic page", triggers::create_page)
            .takes::<triggers::PageName>(),
        Endpoint::new(PATCH, page, "Rename a logic page", triggers::rename_page)
            .takes::<triggers::PageName>(),
        Endpoint::new(DELETE, page, "Delete a logic page and its triggers", triggers::delete_page),
        Endpoint::new(GET, all, "List triggers", triggers::index).paged(),
        Endpoint::new(POST, all, "Create a trigger", triggers::create).takes::<Definition>(),
        Endpoint::new(GET, one, "Read a trigger", triggers::show),
        Endpoint::new(PUT, one, "Replace a trigger", triggers::replace).takes::<Definition>(),
        Endpoint::new(DELETE, one, "Delete a trigger", triggers::delete),
        Endpoint::new(
            POST,
            "/api/projects/{id}/triggers/{trigger_id}/fire",
            "Call a trigger",
            logic::fire,
        )
        .note("For a trigger whose event is api_call. Its rule sees what you send under “data”.")
        .takes::<logic::Given>()
        .may_fail(409),
        Endpoint::new(
            POST,
            "/api/projects/{id}/triggers/{trigger_id}/dry-run",
            "Try a trigger without its effects",
            logic::dry_run,
        )
        .note("For an api_call trigger, send what you would to call it. For any other, “data” is the whole event. One logic call.")
        .takes::<logic::Given>(),
        Endpoint::new(GET, "/api/projects/{id}/runs", "Read the run log", logic::log).paged(),
    ]
}

fn marketing() -> Vec<Endpoint> {
    let all = "/api/projects/{id}/metrics";
    let of_period = |report: Endpoint| {
        report
            .query(
                "days",
                "So many days up to the latest with data, or `month` for the last calendar month.",
            )
            .query("from", "The first day, with `to`.")
            .query("to", "The last day.")
    };
    vec![
        Endpoint::new(GET, all, "List imports, the latest first", metrics::index),
        Endpoint::new(POST, all, "Push daily metrics", metrics::push)
            .note("All rows are stored, or none.")
            .takes::<Push>(),
        Endpoint::new(
            DELETE,
            "/api/projects/{id}/metrics/{import_id}",
            "Undo an import",
            metrics::undo,
        ),
        of_period(Endpoint::new(
            GET,
            "/api/projects/{id}/reports",
            "Read the report",
            reports::show,
        )),
        of_period(Endpoint::new(
            GET,
            "/api/projects/{id}/reports/pdf",
            "Read the report as a PDF",
            reports::pdf,
        ))
        .gives::<String>(200, "application/pdf"),
    ]
}

fn openai() -> Vec<Endpoint> {
    let for_customer = |endpoint: Endpoint| {
        endpoint
            .header(CUSTOMER_HEADER, "With an operator key: the customer to act for.")
            .for_scope(Scope::Models)
    };
    let call = |endpoint: Endpoint| {
        endpoint
            .header("OpenAI-Project", "With a user key: the id of the project to count it in.")
            .may_fail(502)
    };
    [
        Endpoint::new(GET, "/v1/models", "List the plan’s models", openai::models::index),
        Endpoint::new(GET, "/v1/models/{model:.+}", "Read a model", openai::models::show),
        call(Endpoint::new(POST, "/v1/chat/completions", "Complete a chat", openai::chat::complete))
            .note("Counts as one message. A parameter that is not listed, or that the model does not take, is refused by name.")
            .takes::<openai::chat::Request>()
            .gives::<openai::chat::ChatCompletion>(200, JSON)
            .gives::<String>(200, EVENTS),
        call(Endpoint::new(POST, "/v1/responses", "Create a response", openai::responses::create))
            .note("Counts as one message. Nothing is stored, so send the whole conversation each time.")
            .takes::<openai::responses::Request>()
            .gives::<openai::responses::ModelResponse>(200, JSON)
            .gives::<String>(200, EVENTS),
        call(Endpoint::new(POST, "/v1/embeddings", "Embed texts", openai::embeddings::create))
            .note("Counts as one message, within the plan’s tokens for a call.")
            .takes::<openai::embeddings::Request>()
            .gives::<openai::embeddings::Embeddings>(200, JSON),
    ]
    .map(for_customer)
    .into()
}
