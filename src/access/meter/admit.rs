use diesel::prelude::*;

use super::{
    Refusal, counters,
    hold::{Hold, HoldId, HoldRow, LEASE, Operation},
    quote::{PromptSize, Quote, Shortfall, Terms, quote},
    rules, shares,
    spend::{self, Pool},
};
use crate::{
    access::{
        Error, Problems, Result, Standing,
        demo::{passes, visitors},
        models::{
            Catalogue, Model, own_keys,
            providers::{Dialect, Provider},
        },
        plans::Limit,
        trials,
        visitor::Network,
        workspaces::Workspace,
    },
    platform::{
        cap::Cap,
        clock::next_midnight,
        db::{Errand, Tx, errands, schema::holds, total},
        text::grouped,
    },
};

/// What an account may do before its address is verified, where mail is sent.
pub const UNVERIFIED_OPERATIONS: i64 = 20;

/// One AI operation that asks to run.
pub struct Work<'a> {
    pub operation: Operation,
    pub workspace: &'a Workspace,
    /// The id of what it will produce.
    pub subject: i64,
    pub model: &'a Model,
    pub catalogue: &'a Catalogue,
    pub prompt: PromptSize,
    /// The asker's own cap on the reply. It can only lower the plan's.
    pub tokens_out: Cap,
}

/// Counts the work and sets its worst case aside, or refuses it. The account must be locked.
pub fn admit(tx: &mut Tx, owner: &mut Standing, work: Work) -> Result<Hold> {
    admit_with(tx, owner, work, |_| ())
}

/// `store` gives what is to be written with the hold, before any lock that all accounts share.
pub fn admit_with<E: Errand>(
    tx: &mut Tx,
    owner: &mut Standing,
    work: Work,
    store: impl FnOnce(&Hold) -> E,
) -> Result<Hold> {
    let hold = prepare(tx, owner, work)?;
    let row = &hold.row;
    let insert = errands::change(diesel::insert_into(holds::table).values(row));
    (counters::raising(owner.id(), row), insert, store(&hold)).run(tx)?;
    counters::raised_by(row).for_each(|name| owner.used.note(name, 1));
    trials::record_status(tx, owner)?;
    // Last, since all of a pool's accounts wait for its lock.
    if !row.own_key {
        spend::take(tx, row, row.cost_micros, row.operation.most_calls())?;
    }
    Ok(hold)
}

/// Checks the account's own limits, and prices the work.
fn prepare(tx: &mut Tx, owner: &Standing, work: Work) -> Result<Hold> {
    rules::admit_change(owner, work.workspace)?;
    let uses_allowance = work.operation.is_message() && !owner.limits.chat_costs_credits();
    if work.operation.is_message() {
        rules::admit_use(owner, Limit::Messages)?;
    }
    rules::admit_use(owner, Limit::ModelCalls)?;
    if owner.awaits_verification
        && counters::model_calls_ever(tx, owner.id())? >= UNVERIFIED_OPERATIONS
    {
        return Err(Refusal::Unverified { cap: UNVERIFIED_OPERATIONS }.into());
    }
    // The demo's visitors share one account, and one of them must not close it to all.
    if !owner.is_demo() {
        shares::admit_after_failures(tx, owner)?;
    }
    if let Some(pass) = &owner.spender {
        if pass.left() == 0 {
            return Err(Refusal::DemoUsedUp { cap: pass.allowance, used: pass.used }.into());
        }
        visitors::count(tx, pass.visitor_id, 1)?;
        passes::note(tx, pass.account_id, 1)?;
    }
    let own_key = own_keys::in_force(tx, owner, &work.model.provider)?;
    let quote = price(tx, owner, &work, own_key.is_some())?;
    let calls = work.operation.most_calls();

    // No token is shorter than a byte and no estimated one longer than four, so this is a true bound.
    let worst_micros = if own_key.is_some() {
        0
    } else {
        work.model.cost_micros(quote.tokens_in * 4, quote.tokens_out) * calls
    };

    let row = HoldRow {
        id: HoldId::random(),
        account_id: Some(owner.id()),
        workspace_id: work.workspace.id,
        subject_id: work.subject,
        operation: work.operation,
        model_id: work.model.id,
        period: owner.period.to_string(),
        uses_allowance,
        credits: quote.credits,
        cost_micros: worst_micros,
        tokens_in: quote.tokens_in,
        tokens_out: quote.tokens_out,
        own_key: own_key.is_some(),
        visitor_id: owner.spender.as_ref().map(|pass| pass.visitor_id),
        plan: owner.plan.slug.clone(),
        pool: Pool::of(owner),
        admitted_at: tx.now,
        leased_until: tx.now + LEASE,
        network_hash: tx.network.map(|address| Network::of(address).hash(tx)).unwrap_or_default(),
    };
    let provider = work
        .catalogue
        .provider_of(work.model)
        .cloned()
        .map(|provider| Provider { key: own_key.or(provider.key), ..provider });
    let moderator = work
        .catalogue
        .providers
        .iter()
        .find(|known| tx.site.provider_moderation && known.dialect == Dialect::OpenAi);
    Ok(Hold { row, model: work.model.clone(), provider, moderator: moderator.cloned() })
}

/// The most credits that the work can cost, whatever the balance.
pub fn most_credits(tx: &mut Tx, owner: &Standing, work: &Work) -> Result<i64> {
    let has_own_key = own_keys::in_force(tx, owner, &work.model.provider)?.is_some();
    match quote(work.model, work.prompt, terms(owner, work, has_own_key)) {
        Ok(Quote { credits, .. }) | Err(Shortfall::Credits { needed: credits }) => Ok(credits),
        Err(Shortfall::Tokens { cap }) => Err(too_many_tokens(work, cap)),
    }
}

/// As if the balance had no end.
fn terms(owner: &Standing, work: &Work, has_own_key: bool) -> Terms {
    let of = |limit| owner.limits.of(limit);
    let most_credits = match work.operation.is_message() {
        _ if has_own_key || of(Limit::MonthlyCredits) == Cap::Unlimited => Cap::NONE,
        true => of(Limit::CreditsPerMessage),
        false => Cap::Unlimited,
    };
    Terms {
        tokens_in: of(Limit::TokensIn),
        tokens_out: of(Limit::TokensOut).min(work.tokens_out),
        most_credits,
        available_credits: i64::MAX,
        may_shrink: work.operation.is_message(),
    }
}

fn price(tx: &mut Tx, owner: &Standing, work: &Work, has_own_key: bool) -> Result<Quote> {
    let terms = terms(owner, work, has_own_key);
    let costs_credits = terms.most_credits != Cap::NONE;
    let running = holds::table.filter(holds::account_id.eq(owner.id()));
    let held: i64 =
        if costs_credits { running.select(total(holds::credits)).first(tx.conn)? } else { 0 };
    let (balance, spent) = (owner.balance(), owner.spent());
    let terms = Terms { available_credits: (owner.month_total() - spent - held).max(0), ..terms };
    quote(work.model, work.prompt, terms).map_err(|shortfall| {
        let renews_at = owner.credits_renew_at();
        match (shortfall, owner.account.budget) {
            (Shortfall::Tokens { cap }, _) => too_many_tokens(work, cap),
            _ if owner.is_demo() => {
                Refusal::DemoPoolEmpty { renews_at: next_midnight(owner.at) }.into()
            }
            (_, Some(budget)) if budget - spent < balance => {
                Refusal::Budget { budget, spent: spent + held, renews_at }.into()
            }
            _ if owner.shares_mailbox() => Refusal::SharedMailbox.into(),
            (Shortfall::Credits { needed }, _) => {
                Refusal::Credits { balance, held, needed, renews_at }.into()
            }
        }
    })
}

fn too_many_tokens(work: &Work, cap: i64) -> Error {
    let (tokens, cap) = (grouped(work.prompt.least), grouped(cap));
    let message =
        format!("This comes to about {tokens} tokens, and one call can take {cap}. Shorten it.");
    let field = match work.operation {
        Operation::Chat => "message",
        Operation::Api => "messages",
        _ => Problems::FORM,
    };
    Error::invalid(field, message)
}
