//! Keyword look-ups through Ahrefs. A workspace keeps its latest, so that a reload costs none.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::keywords;
use super::lists::{self, Figures};
use super::phrase;
use crate::access::meter::{monthly, spend};
use crate::access::{Locked, Permission, WorkspaceAccess};
use crate::ai::Gateway;
use crate::platform::db::{json_column, schema::lookups};
use crate::platform::{Form, Tx};
use crate::services::ahrefs::{self, Term};
use crate::services::listing::Endpoint;
use crate::types::{Error, Limit, Requester, Result, ValidationErrors, WorkspaceId};

/// The terms that a look-up found, stored as JSON.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Terms(pub Vec<Term>);

json_column!(Terms);

/// A workspace's latest keyword look-up, with its results.
#[derive(Queryable, Selectable, Insertable)]
pub struct Lookup {
    workspace_id: WorkspaceId,
    pub seed: String,
    pub country: String,
    #[diesel(serialize_as = String)]
    pub terms: Terms,
}

/// Looks up keywords like the form's seed. One that fails does not count against the plan.
pub async fn look_up(
    gateway: &Gateway,
    requester: Requester,
    id: WorkspaceId,
    form: impl Form + Send + 'static,
) -> Result<()> {
    let platform = gateway.platform();
    let admit = move |tx: &mut Tx| {
        WorkspaceAccess::write(tx, &requester, id, Permission::Write, |tx, access| {
            let reserved = monthly::reserve(tx, access, Limit::KeywordLookups)?;
            let lookup = parse(tx, id, &form)?;
            let price = tx.config.platforms.ahrefs_usd_per_lookup;
            spend::admit_service_call(tx, &access.locked_owner(), "Ahrefs", price)?;
            Ok((reserved, lookup))
        })
    };
    let (reserved, mut lookup) = platform.write(admit).await?;
    let settings = &platform.config.platforms;
    let endpoint = Endpoint {
        transport: gateway.transport(),
        base_url: settings.ahrefs_base_url.as_str(),
        key: settings.ahrefs_api_key.as_ref(),
    };
    match ahrefs::matching_terms(&endpoint, &lookup.seed, &lookup.country).await {
        Ok(terms) => {
            let tidy = |term: Term| {
                Some(Term {
                    keyword: phrase::normalise(&term.keyword)
                        .ok()
                        .filter(|phrase| !phrase.is_empty())?,
                    ..term
                })
            };
            lookup.terms = Terms(terms.into_iter().filter_map(tidy).collect());
            platform.write_in_flight(|tx| keep(tx, lookup)).await
        }
        Err(failure) => {
            // Its words may quote the request, so only their start, the status, is logged.
            tracing::warn!(cause = failure.0.split(':').next(), "a keyword look-up failed");
            platform.write_in_flight(|tx| monthly::give_back(tx, reserved)).await?;
            Err(Error::invalid(
                "seed",
                t!("Ahrefs gave no answer, so this look-up was not counted. Try again later."),
            ))
        }
    }
}

pub fn latest(tx: &mut Tx, workspace: WorkspaceId) -> Result<Option<Lookup>> {
    Ok(lookups::table.find(workspace).select(Lookup::as_select()).first(tx.conn).optional()?)
}

/// Makes keywords of the ticked terms, and says how many were new.
pub fn adopt(tx: &mut Tx, access: &Locked<WorkspaceAccess>, form: &impl Form) -> Result<i64> {
    let terms = latest(tx, access.workspace.id)?.map(|lookup| lookup.terms).unwrap_or_default();
    let ticked =
        terms.0.into_iter().filter(|term| form.all("term").any(|ticked| ticked == term.keyword));
    match ticked
        .map(|term| (term.keyword, Figures { volume: term.volume, difficulty: term.difficulty }))
        .collect::<lists::List>()
    {
        list if list.is_empty() => {
            Err(Error::invalid(ValidationErrors::FORM, t!("Tick the ones to add.")))
        }
        list => keywords::add(tx, access, &list),
    }
}

fn parse(tx: &Tx, workspace_id: WorkspaceId, form: &impl Form) -> Result<Lookup> {
    let mut errors = ValidationErrors::default();
    let seed = errors.check("seed", phrase::normalise(form.get("seed"))).unwrap_or_default();
    if tx.config.platforms.ahrefs_api_key.is_none() {
        errors
            .add("seed", t!("This site has not set up Ahrefs. Paste or upload keywords instead."));
    } else if seed.is_empty() {
        errors.add("seed", t!("Enter a word or two to start from."));
    }
    let country = match form.get("country").trim().to_lowercase() {
        usual if usual == "uk" => "gb".into(),
        code => code,
    };
    if country.len() != 2 || !country.bytes().all(|letter| letter.is_ascii_lowercase()) {
        errors.add("country", t!("Enter a country’s two letters, such as IN or US."));
    }
    errors.or(Lookup { workspace_id, seed, country, terms: Terms::default() })
}

fn keep(tx: &mut Tx, lookup: Lookup) -> Result<()> {
    WorkspaceAccess::lock(tx, lookup.workspace_id)?;
    diesel::delete(lookups::table.find(lookup.workspace_id)).execute(tx.conn)?;
    diesel::insert_into(lookups::table).values(lookup).execute(tx.conn)?;
    Ok(())
}
