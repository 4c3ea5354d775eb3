//! Adding, changing and removing the providers that no setting fixes.

use diesel::prelude::*;

use crate::access::journal::audit::AuditEntry;
use crate::access::models::providers::{self, ApiKind};
use crate::access::{credentials::own_keys, models::Catalogue};
use crate::platform::db::{LockKey, schema::providers as rows};
use crate::platform::{Form, Tx, config::model_server_url, text::one_line};
use crate::types::{Error, Name, Result, ValidationErrors};

/// Saves a provider, replacing any of the same name. That one's key is kept unless a new key is
/// given or the address changes.
pub fn save(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    let mut errors = ValidationErrors::default();
    let key = Some(form.get("key").trim()).filter(|key| !key.is_empty());
    let (Some(name), Some(api_kind), Some(url), Some(key)) = (
        errors.check("provider_name", Name::parse(form.get("provider_name"))),
        errors.check("dialect", ApiKind::parse(form.get("dialect")).ok_or("Choose an API.".into())),
        errors.check(
            "base_url",
            model_server_url(form.get("base_url"))
                .map_err(|problem| format!("{}.", problem.replacen("expected", "Enter", 1))),
        ),
        errors.check("key", key.map(own_keys::parse).transpose()),
    ) else {
        return Err(Error::Invalid(errors));
    };
    tx.lock(LockKey::Models)?;
    let slug = slug_for(&*Catalogue::load(tx)?, &name)?;
    let base_url = providers::base_url(url.as_str());
    // A key must not follow its provider to a new address, where whoever changed it could read it.
    let same_place = rows::table.find(&slug).filter(rows::base_url.eq(&base_url));
    let kept: Option<Option<String>> =
        same_place.select(rows::sealed_key).first(tx.conn).optional()?;
    if kept.is_none() {
        own_keys::remove_for_provider(tx, &slug)?;
    }
    let sealed = key.map(|key| tx.keys.seal(key)).transpose()?.or(kept.flatten());
    diesel::delete(rows::table.find(&slug)).execute(tx.conn)?;
    let place =
        (rows::dialect.eq(api_kind), rows::base_url.eq(&base_url), rows::sealed_key.eq(sealed));
    diesel::insert_into(rows::table)
        .values((rows::slug.eq(&slug), rows::name.eq(name.as_str()), place))
        .execute(tx.conn)?;
    Ok(AuditEntry::new(format!(
        "Saved the provider {}, at {}",
        name.as_str(),
        url.host_str().unwrap_or_default()
    )))
}

/// Removes a provider. Its models stay in the catalogue, no longer on offer.
pub fn remove(tx: &mut Tx, slug: &str) -> Result<AuditEntry> {
    tx.lock(LockKey::Models)?;
    let removal = diesel::delete(rows::table.find(one_line(slug))).returning(rows::name);
    let name: String = removal.get_result(tx.conn).optional()?.ok_or(Error::invalid(
        "",
        "That provider is fixed by the site’s settings, or is gone already.",
    ))?;
    own_keys::remove_for_provider(tx, slug)?;
    Ok(AuditEntry::new(format!("Removed the provider {name}")))
}

/// Returns the slug of the provider with this name, or a new one that no other provider has.
fn slug_for(catalogue: &Catalogue, name: &Name) -> Result<String> {
    let name = name.as_str().to_lowercase();
    let spell = |c: char| match c {
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ if c.is_ascii() => "-".into(),
        _ => format!("u{:x}", u32::from(c)),
    };
    let named = catalogue
        .providers
        .iter()
        .find(|known| !known.is_fixed && known.name.to_lowercase() == name);
    let slug = named.map_or_else(|| name.chars().map(spell).collect(), |known| known.slug.clone());
    let problem = match catalogue.providers.iter().find(|known| known.slug == slug) {
        taken if slug == providers::BUILT_IN || taken.is_some_and(|known| known.is_fixed) => {
            "That provider is fixed by the site’s settings. Choose another name.".into()
        }
        Some(other) if named.is_none() => {
            format!("That name is too like “{}”. Choose another.", other.name)
        }
        _ => return Ok(slug),
    };
    Err(Error::invalid("provider_name", problem))
}
