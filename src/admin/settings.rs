//! The forms that change the site's stored settings.

use std::{net::IpAddr, sync::Arc};

use ipnet::IpNet;

use crate::access::journal::audit::{self, AuditEntry, field, switch, text_field};
use crate::access::journal::funnel;
use crate::features::demo;
use crate::platform::input::{self, paragraphs, whole_number};
use crate::platform::site::{FeatureSwitch, ProofOfWork, SharedNetwork, Site};
use crate::platform::text::{counted, one_line, searchable};
use crate::platform::{
    Form, Platform, Tx,
    colour::Colour,
    config::{self, dollar_cap},
    db::LockKey,
    money::Currency,
};
use crate::types::{Error, Name, Result, SpendCap, SpendPool, ValidationErrors};

const MOST_ENTRIES: usize = 2000;

pub fn set_general(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    let currency = &tx.config.plans.currency;
    edit(tx, "Changed the site’s settings", |site, errors| {
        errors.edit(form, "site_name", &mut site.name, |typed| {
            Ok(Name::parse(typed)?.as_str().into())
        });
        errors.edit(form, "colour", &mut site.colour, Colour::parse);
        errors.edit(form, "assistant", &mut site.instructions, |typed| paragraphs(typed, 2000));
        errors.edit(form, "suggestions", &mut site.suggestions, input::suggestions);
        if form.is_on("boxes") {
            site.parts_off = FeatureSwitch::ALL
                .iter()
                .copied()
                .filter(|part| {
                    form.all("parts").all(|ticked| FeatureSwitch::parse(ticked) != Some(*part))
                })
                .collect();
        }
        errors.edit(form, "privacy", &mut site.privacy, |typed| paragraphs(typed, 20_000));
        errors.edit(form, "terms", &mut site.terms, |typed| paragraphs(typed, 20_000));
        errors.edit(form, "issuer", &mut site.invoice_issuer, |typed| paragraphs(typed, 2000));
        errors.edit(form, "instructions", &mut site.invoice_instructions, |typed| {
            paragraphs(typed, 2000)
        });
        errors.edit(form, "student_domains", &mut site.student_domains, |typed| {
            list(typed, one_line)
        });
        errors.edit(form, "student_codes", &mut site.student_codes, |typed| list(typed, one_line));
        errors.edit(form, "dollar_rate", &mut site.dollar_rate, |typed| match typed.trim() {
            "" => Ok(None),
            typed => currency.read(typed).map(Some),
        });
    })
}

pub fn set_proof_of_work(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    edit(tx, "Changed the proof of work", |site, errors| {
        errors.edit(form, "mode", &mut site.proof_of_work, |typed| {
            ProofOfWork::parse(typed).ok_or("Choose one.".into())
        });
        errors.edit(form, "spike", &mut site.spike, |typed| whole_number(typed, 1, 10_000));
    })
}

pub fn set_moderation(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    edit(tx, "Changed moderation", |site, errors| {
        errors.edit(form, "words", &mut site.words, |typed| {
            list(typed, |word| searchable(word).trim().into())
        });
        site.provider_moderation = form.is_on("provider_moderation");
        site.blocks_flagged = form.is_on("blocks_flagged");
    })
}

pub fn set_api(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    edit(tx, "Changed access to the API", |site, errors| {
        if form.is_on("boxes") {
            site.public_api = form.is_on("public_api");
        }
        errors.edit(form, "origins", &mut site.origins, |typed| {
            config::origins(&paragraphs(typed, 10_000)?).map_err(|problem| problem + ".")
        });
    })
}

pub fn set_unpaid_paused(tx: &mut Tx, paused: bool) -> Result<AuditEntry> {
    edit(tx, if paused { "Paused unpaid use" } else { "Resumed unpaid use" }, |site, _| {
        site.unpaid_paused = paused
    })
}

pub fn set_demo(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    demo::lock(tx)?;
    edit(tx, "Changed the demo", |site, errors| {
        site.demo_enabled = form.is_on("enabled");
        errors.edit(form, "operations", &mut site.demo_operations, |typed| {
            whole_number(typed, 0, 1_000_000)
        });
    })
}

/// Saves the spend caps. An empty field goes back to the default.
pub fn set_spend_caps(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    edit(tx, "Changed the spend caps", |site, errors| {
        for spend_cap in SpendPool::ALL.iter().flat_map(|&pool| SpendCap::of(pool)) {
            let mut cap = site.spend_caps.remove(&spend_cap.name());
            errors.edit(form, spend_cap.name(), &mut cap, |typed| match typed.trim() {
                "" => Ok(None),
                typed if spend_cap.is_cost => dollar_cap(typed)
                    .map(Some)
                    .map_err(|_| "Enter dollars, such as 0.25, or “off”.".into()),
                typed => {
                    typed.parse().map(Some).map_err(|_| "Enter a whole number, or “off”.".into())
                }
            });
            site.spend_caps.extend(cap.map(|cap| (spend_cap.name(), cap)));
        }
    })
}

pub fn add_shared_network(tx: &mut Tx, form: &impl Form) -> Result<AuditEntry> {
    let mut errors = ValidationErrors::default();
    let (Some(network), Some(label), Some(trials_a_day)) = (
        errors.check("network", network(form.get("network"))),
        errors.check("label", Name::parse(form.get("label"))),
        errors.check("trials", whole_number(form.get("trials"), 1, 1_000_000)),
    ) else {
        return Err(Error::Invalid(errors));
    };
    edit(tx, "Listed a shared network", |site, _| {
        site.shared_networks.retain(|listed| listed.network != network);
        site.shared_networks.push(SharedNetwork {
            network,
            label: label.as_str().into(),
            trials_a_day,
        });
    })
}

pub fn remove_shared_network(tx: &mut Tx, typed: &str) -> Result<AuditEntry> {
    edit(tx, "Removed a shared network", |site, _| {
        site.shared_networks.retain(|listed| Ok(listed.network) != network(typed))
    })
}

/// Changes the stored settings, and returns an audit entry that names each one that changed.
fn edit(
    tx: &mut Tx,
    summary: &str,
    change: impl FnOnce(&mut Site, &mut ValidationErrors),
) -> Result<AuditEntry> {
    let currency = &tx.config.plans.currency;
    let mut errors = ValidationErrors::default();
    tx.lock(LockKey::Site)?;
    // This node's copy may be a second old.
    let mut site = Site::load(tx.conn)?;
    let before = in_words(&site, currency);
    change(&mut site, &mut errors);
    site.save(tx.conn)?;
    let changes = audit::changes(&before, &in_words(&site, currency));
    errors.or(AuditEntry::new(format!("{summary}: {changes}")))
}

fn in_words(site: &Site, currency: &Currency) -> audit::AuditFields {
    let list = |label, entries: &[String]| text_field(label, &entries.join(", "));
    let networks: Vec<_> = site
        .shared_networks
        .iter()
        .map(|shared| format!("{} with {}", shared.network, counted(shared.trials_a_day, "trial")))
        .collect();
    let mut fields = vec![
        text_field("name", &site.name),
        field("colour", site.colour),
        text_field("instructions for the model", &site.instructions),
        list("suggested questions", &site.suggestions),
        text_field("privacy notice", &site.privacy),
        text_field("terms", &site.terms),
        text_field("letterhead", &site.invoice_issuer),
        text_field("way to pay", &site.invoice_instructions),
        field("dollar rate", site.dollar_rate.map(|rate| currency.show(rate)).unwrap_or_default()),
        list("students’ domains", &site.student_domains),
        list("enrolment codes", &site.student_codes),
        list("shared networks", &networks),
        field("proof of work", site.proof_of_work),
        field("size of a spike", site.spike),
        list("word list", &site.words),
        switch("provider’s moderation", site.provider_moderation),
        switch("blocking", site.blocks_flagged),
        switch("unpaid use", !site.unpaid_paused),
        switch("public API", site.public_api),
        list("origins", &site.origins.0),
        switch("demo", site.demo_enabled),
        field("demo operations", site.demo_operations),
    ];
    fields.extend(
        FeatureSwitch::ALL
            .iter()
            .map(|part| switch(&format!("“{}”", part.label()), !site.parts_off.contains(part))),
    );
    fields.extend(SpendPool::ALL.iter().flat_map(|&pool| SpendCap::of(pool)).map(|spend_cap| {
        let cap = site.spend_caps.get(&spend_cap.name());
        field(&spend_cap.name(), cap.map_or("the default".into(), |cap| spend_cap.show(*cap)))
    }));
    fields
}

/// Parses a list whose entries are separated by line breaks, commas or semicolons.
fn list(typed: &str, tidy: impl Fn(&str) -> String) -> Result<Vec<String>, String> {
    let entries: Vec<_> =
        typed.split(['\n', ',', ';']).map(tidy).filter(|entry| !entry.is_empty()).collect();
    if entries.len() > MOST_ENTRIES {
        Err(format!("A list can have {MOST_ENTRIES} entries."))
    } else {
        Ok(entries)
    }
}

/// Parses an address or a range, widened to be no narrower than what counts as one network.
fn network(typed: &str) -> Result<IpNet, String> {
    let typed = typed.trim();
    let network: Option<IpNet> =
        typed.parse().ok().or_else(|| typed.parse::<IpAddr>().ok().map(IpNet::from));
    let widened =
        network.and_then(|network| IpNet::new(network.addr(), network.prefix_len().min(64)).ok());
    widened
        .map(|network| network.trunc())
        .ok_or("Enter an address, or a range like 203.0.113.0/24.".into())
}

/// Reads the stored settings into this node's copy.
pub async fn refresh_site(platform: &Arc<Platform>) -> Result<()> {
    let load = |tx: &mut Tx| {
        let site = Site::load(tx.conn)?;
        let is_spiking = site.proof_of_work == ProofOfWork::InASpike
            && funnel::recent_arrivals(tx, site.spike)? >= site.spike;
        Ok(Site { is_spiking, ..site })
    };
    platform.read(load).await.map(|site| platform.set_site(site))
}
