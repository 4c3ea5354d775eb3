//! Defining the operator's own features, by the API or from the staff pages.

use std::collections::BTreeMap;

use diesel::prelude::*;

use crate::access::journal::audit::AuditEntry;
use crate::access::plans;
use crate::access::plans::metered::{self, FeaturePeriod, MeteredFeature, PlanCaps};
use crate::platform::db::{LockKey, schema::metered_features as rows};
use crate::platform::text::{counted, shorten};
use crate::platform::{Cap, Form, Tx, input::whole_number};
use crate::types::{Error, Limit, Name, Result, ValidationErrors};

const MOST_FEATURES: usize = 100;
const MOST_CREDITS: i64 = 1_000_000;

/// How a feature is paid for.
pub enum Terms {
    /// With each plan's allowance, by the plan's name or slug.
    Allowance(FeaturePeriod, BTreeMap<String, Cap>),
    Credits(i64),
}

/// Creates a feature, or replaces its name and terms. What customers have used of it stays.
pub fn save(
    tx: &mut Tx,
    slug: &str,
    name: &str,
    terms: Terms,
) -> Result<(AuditEntry, MeteredFeature)> {
    let slug = metered::slug(slug).map_err(|problem| Error::invalid("slug", problem))?;
    // Refusals and events name the built-in limits by these.
    if slug == "credits" || Limit::parse(&slug).is_some() {
        return Err(Error::invalid(
            "slug",
            format!("“{slug}” names a built-in limit. Choose another id."),
        ));
    }
    let name = Name::field(name)?.as_str().into();
    tx.lock(LockKey::Plans)?;
    let (period, limits, credits) = match terms {
        Terms::Allowance(period, limits) => (period, by_slug(tx, limits)?, None),
        Terms::Credits(price @ 1..=MOST_CREDITS) => {
            (FeaturePeriod::Month, PlanCaps::default(), Some(price))
        }
        Terms::Credits(_) => {
            return Err(Error::invalid("credits", "“credits” must be from 1 to 1,000,000."));
        }
    };
    let all = metered::all(tx)?;
    let known = all.iter().find(|known| known.slug == slug);
    let created_at = known.map_or(tx.now, |known| known.created_at);
    let feature = MeteredFeature { slug, name, period, limits, credits, created_at };
    if known.is_some() {
        diesel::update(rows::table.find(&feature.slug)).set(feature.clone()).execute(tx.conn)?;
    } else if all.len() < MOST_FEATURES {
        diesel::insert_into(rows::table).values(feature.clone()).execute(tx.conn)?;
    } else {
        return Err(Error::invalid("slug", format!("A site can have {MOST_FEATURES} features.")));
    }
    Ok((
        AuditEntry::new(format!("Set the feature {}: {}", feature.slug, in_words(&feature))),
        feature,
    ))
}

/// Saves the staff's form. A feature that exists keeps its allowances, which are edited with each plan.
pub fn save_form(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    tx.lock(LockKey::Plans)?;
    let terms = match FeaturePeriod::parse(form.get("terms")) {
        Some(_) if !form.get("credits").trim().is_empty() => {
            return Err(Error::invalid(
                "credits",
                "An allowance has no price. Empty this, or choose credits.",
            ));
        }
        Some(period) => {
            let known = metered::find(tx, form.get("slug"))?;
            Terms::Allowance(period, known.map(|known| known.limits.0).unwrap_or_default())
        }
        None => Terms::Credits(
            whole_number(form.get("credits"), 1, MOST_CREDITS)
                .map_err(|problem| Error::invalid("credits", problem))?,
        ),
    };
    let saved = save(tx, form.get("slug"), form.get("feature_name"), terms);
    saved.map(|(entry, _)| entry).map_err(|error| error.renaming(&[("name", "feature_name")]))
}

/// Deletes a feature and its holds.
pub fn delete(tx: &mut Tx, slug: &str) -> Result<AuditEntry> {
    let feature = metered::find(tx, slug)?.ok_or(Error::NotFound)?;
    diesel::delete(rows::table.find(&feature.slug)).execute(tx.conn)?;
    Ok(AuditEntry::new(format!("Deleted the feature {}", feature.slug)))
}

/// Gives a plan the allowances of its form, or where that has none, those of the plan `like`. Returns what
/// differs from that plan, in words.
pub(super) fn set_allowances(
    tx: &mut Tx,
    plan: &str,
    like: &str,
    form: &impl Form,
) -> Result<Vec<String>> {
    let mut errors = ValidationErrors::default();
    let mut changes = Vec::new();
    for mut feature in metered::all(tx)?.into_iter().filter(|feature| feature.credits.is_none()) {
        let before = feature.cap(like);
        let mut cap = before;
        errors.edit(form, field_of(&feature), &mut cap, |typed| {
            typed.parse().map_err(|_| "Enter a whole number, 0 for none, or “unlimited”.".into())
        });
        if cap != before {
            changes.push(format!("“{}” from {before} to {cap}", feature.name));
        }
        if cap != feature.cap(plan) {
            feature.limits.0.insert(plan.into(), cap);
            diesel::update(rows::table.find(&feature.slug))
                .set(feature.clone())
                .execute(tx.conn)?;
        }
    }
    errors.or(changes)
}

/// Returns the name of the feature's field in a plan's form.
pub fn field_of(feature: &MeteredFeature) -> String {
    format!("feature_{}", feature.slug)
}

/// Describes the feature's terms on all plans.
pub fn in_words(feature: &MeteredFeature) -> String {
    if let Some(price) = feature.credits {
        return format!("{} each", counted(price, "credit"));
    }
    let plans = feature.limits.0.keys();
    let each: Vec<_> =
        plans.filter_map(|plan| Some(format!("{plan}: {}", feature.terms(plan)?))).collect();
    if each.is_empty() { "no plan has any yet".into() } else { each.join(", ") }
}

fn by_slug(tx: &mut Tx, limits: BTreeMap<String, Cap>) -> Result<PlanCaps> {
    let mut slugs: Vec<_> = plans::all(tx)?.into_iter().map(|plan| plan.slug).collect();
    slugs.retain(|slug| slug != plans::DEMO);
    let known = |(typed, cap): (String, Cap)| match plans::slug_of(&typed) {
        slug if slugs.contains(&slug) => Ok((slug, cap)),
        slug => {
            let problem = format!(
                "There is no plan “{}”. The plans are {}.",
                shorten(&slug, 40),
                slugs.join(", ")
            );
            Err(Error::invalid("limits", problem))
        }
    };
    limits.into_iter().map(known).collect::<Result<_>>().map(PlanCaps)
}
