//! Creating, editing and retiring plans.

use diesel::prelude::*;
use serde_json::Value;

use super::{
    accounts::cap,
    audit::Deed,
    bulk::{self, Change},
    search::Filter,
};
use crate::{
    access::{
        Error, Name, Problems, Result,
        accounts::AccountType,
        models::Class,
        plans::{self, AccountTypes, DEMO, FREE, Feature, GUEST, Limit, Plan, STUDENT},
    },
    platform::{
        db::{Tx, schema::plans as rows},
        form::Form,
        site::Site,
        text::{one_line, whole_number},
    },
};

/// The product itself puts accounts on these, so they must stay free and cannot end.
pub fn is_built_in(slug: &str) -> bool {
    [GUEST, FREE, STUDENT, DEMO].contains(&slug)
}

pub fn create(tx: &mut Tx, original: &str, form: &impl Form) -> Result<Deed> {
    let slug = one_line(form.get("slug")).to_lowercase().replace([' ', '_'], "-");
    tx.lock("setup", "plans")?;
    let all = plans::all(tx)?;
    if !(1..=40).contains(&slug.len())
        || !slug.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    {
        return Err(Error::invalid("slug", "Use up to 40 letters, digits and hyphens."));
    } else if all.iter().any(|plan| plan.slug == slug) {
        return Err(Error::invalid("slug", "A plan has this id already."));
    }
    let start = Plan { slug: slug.clone(), retired: false, ..plans::as_stored(tx, original)? };
    let plan = edited(tx, start, form)?;
    let deed = Deed::new(format!("Created the plan {slug}: {}", serde_json::json!(plan)));
    diesel::insert_into(rows::table).values(plan).execute(tx.conn)?;
    Ok(deed)
}

pub fn update(tx: &mut Tx, slug: &str, form: &impl Form) -> Result<Deed> {
    tx.lock("setup", "plans")?;
    let before = plans::as_stored(tx, slug)?;
    let after = edited(tx, before.clone(), form)?;
    diesel::update(rows::table.find(slug)).set(after.clone()).execute(tx.conn)?;
    if [Limit::Workspaces, Limit::MonthlyCredits, Limit::Seats]
        .iter()
        .any(|&limit| before.limits.of(limit) != after.limits.of(limit))
    {
        bulk::queue(tx, Filter { plan: slug.into(), ..Filter::default() }, Change::Refit)?;
    }
    let changes = differences("", &serde_json::json!(before), &serde_json::json!(after));
    Ok(Deed::new(format!(
        "Edited the plan {slug}: {}",
        if changes.is_empty() { "no change".into() } else { changes.join("; ") }
    )))
}

pub fn set_retired(tx: &mut Tx, slug: &str, retired: bool) -> Result<Deed> {
    tx.lock("setup", "plans")?;
    if plans::find(tx, slug).map(|plan| is_built_in(&plan.slug))? {
        return Err(Error::invalid(
            "",
            "The site itself puts accounts on this plan, so it cannot be retired.",
        ));
    }
    diesel::update(rows::table.find(slug)).set(rows::retired.eq(retired)).execute(tx.conn)?;
    Ok(Deed::new(format!("{} the plan {slug}", if retired { "Retired" } else { "Brought back" })))
}

/// A field that is not sent keeps its value. Boxes are sent only when ticked, so `boxes` says that
/// the form has them.
fn edited(tx: &Tx, mut plan: Plan, form: &impl Form) -> Result<Plan> {
    let (mut problems, currency) = (Problems::default(), &tx.config.plans.currency);
    let price = |typed: &str| {
        optional(typed, |typed| currency.read(typed)).map(|price| price.filter(|price| *price > 0))
    };
    let days = |typed: &str| optional(typed, |typed| whole_number(typed, 1, 3650));
    let label = |typed: &str| {
        optional(typed, Name::parse)
            .map(|name| name.map_or(String::new(), |name| name.as_str().into()))
    };
    problems.edit(form, "name", &mut plan.name, |typed| Ok(Name::parse(typed)?.as_str().into()));
    problems.edit(form, "position", &mut plan.position, |typed| whole_number(typed, 0, 1000));
    problems.edit(form, "monthly_price", &mut plan.monthly_price, |typed| {
        price(typed).map(Option::unwrap_or_default)
    });
    problems.edit(form, "yearly_price", &mut plan.yearly_price, price);
    problems.edit(form, "credit_price", &mut plan.credit_price, price);
    problems.edit(form, "lasts_days", &mut plan.lasts_days, days);
    problems.edit(form, "try_out_days", &mut plan.try_out_days, days);
    problems.edit(form, "support", &mut plan.support, label);
    problems.edit(form, "uptime", &mut plan.uptime, label);
    problems.edit(form, "default_class", &mut plan.models.default_class, |typed| {
        Class::parse(typed).ok_or("Choose a class.".into())
    });
    for &limit in Limit::ALL {
        let mut value = plan.limits.of(limit);
        problems.edit(form, limit.as_str(), &mut value, |typed| {
            cap(limit, "", typed).map_err(|error| error.to_string())
        });
        plan.limits.set(limit, value);
    }
    if form.is_on("boxes") {
        tick_boxes(&mut plan, form, tx.site);
    }
    if is_built_in(&plan.slug) && plan.is_paid() {
        problems.add(
            "monthly_price",
            "The site itself puts accounts on this plan, so it must be free.",
        );
    }
    if plan.lasts_days.is_some()
        && (plan.is_paid() || is_built_in(&plan.slug))
        && plan.slug != GUEST
    {
        problems
            .add("lasts_days", "A paid plan, or one that accounts fall back to, cannot run out.");
    }
    if plan.account_types.0.is_empty() && ![GUEST, DEMO].contains(&plan.slug.as_str()) {
        problems.add("account_types", "Choose at least one account type.");
    }
    problems.or(plan)
}

fn tick_boxes(plan: &mut Plan, form: &impl Form, site: &Site) {
    // A guest's and the demo's plan must never be chosen from the pricing page.
    plan.internal = form.is_on("internal") || [GUEST, DEMO].contains(&plan.slug.as_str());
    (plan.featured, plan.by_contract, plan.models.forced) =
        (form.is_on("featured"), form.is_on("by_contract"), form.is_on("forced"));
    plan.account_types = AccountTypes(form.all("account_types").map(AccountType::parse).collect());
    // The form has no boxes for the parts that are off.
    plan.features.0.retain(|feature| !site.has(feature.part()));
    plan.features.0.extend(form.all("features").filter_map(Feature::parse));
    plan.models.classes = form.all("classes").filter_map(Class::parse).collect();
    plan.models.named = form.all("named").filter_map(|id| id.parse().ok()).collect();
}

fn optional<T>(
    typed: &str,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Option<T>, String> {
    Some(typed.trim()).filter(|typed| !typed.is_empty()).map(parse).transpose()
}

fn differences(name: &str, before: &Value, after: &Value) -> Vec<String> {
    match after.as_object() {
        Some(fields) => fields
            .iter()
            .flat_map(|(name, after)| differences(name, &before[name], after))
            .collect(),
        None if before == after => Vec::new(),
        None => vec![format!("{name} from {before} to {after}")],
    }
}
