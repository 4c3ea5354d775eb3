//! The index that staff search: an account's name, address and external id, from the start of each of their words.

use std::collections::BTreeSet;

use diesel::prelude::*;
use diesel::{dsl::exists, sql_types::Bool};

use super::Account;
use crate::platform::db::schema::{account_terms, accounts};
use crate::platform::{Tx, db::MultiBackend, text::count};
use crate::types::{AccountId, Result};

/// With more matches than this, walking the newest accounts fills a page sooner than sorting them all.
const FEW: i64 = 500;

pub fn record(tx: &mut Tx, account: &Account) -> Result<()> {
    diesel::delete(account_terms::table.filter(account_terms::account_id.eq(account.id)))
        .execute(tx.conn)?;
    let name = account.name.to_lowercase();
    let external_id = account.external_id.as_deref().unwrap_or_default().to_lowercase();
    let terms = tails(&name).chain(tails(account.billing_email())).chain(tails(&external_id));
    for term in terms.collect::<BTreeSet<_>>() {
        let row = (account_terms::account_id.eq(account.id), account_terms::term.eq(term));
        diesel::insert_into(account_terms::table).values(row).execute(tx.conn)?;
    }
    Ok(())
}

/// Builds a filter for the accounts that have a term starting with the text, or whose id it is.
pub fn found_by(
    typed: &str,
) -> Box<dyn BoxableExpression<accounts::table, MultiBackend, SqlType = Bool>> {
    let own = account_terms::account_id.eq(accounts::id).and(starting_with(typed));
    let has_term = exists(account_terms::table.filter(own));
    match id_in(typed) {
        // Beside an OR, PostgreSQL gathers every match before it looks at the first account.
        AccountId(0) => Box::new(has_term),
        id => Box::new(has_term.or(accounts::id.eq(id))),
    }
}

/// Lists the accounts that `found_by` matches, or returns `None` if they are many or the text is empty.
pub fn few_found_by(tx: &mut Tx, typed: &str) -> Result<Option<Vec<AccountId>>> {
    if typed.is_empty() {
        return Ok(None);
    }
    let matches = account_terms::table.filter(starting_with(typed)).order(account_terms::term);
    let mut found: Vec<AccountId> =
        matches.select(account_terms::account_id).limit(FEW).load(tx.conn)?;
    found.push(id_in(typed));
    Ok(Some(found).filter(|found| count(found.len()) <= FEW))
}

#[diesel::dsl::auto_type(no_type_alias)]
fn starting_with(typed: &str) -> _ {
    let first: String = typed.to_lowercase();
    let last: String = format!("{first}{}", char::MAX);
    account_terms::term.between(first, last)
}

fn id_in(typed: &str) -> AccountId {
    typed.parse().unwrap_or(AccountId(0))
}

/// Returns the text's suffixes that begin at a word. A symbol counts as a word, and so does each character of
/// a script that is written without spaces.
fn tails(text: &str) -> impl Iterator<Item = &str> {
    let is_inside = |c: char| c.is_alphanumeric() && c < '\u{2e80}';
    let begins = move |&(at, c): &(usize, char)| {
        c != ' ' && !(is_inside(c) && text[..at].ends_with(is_inside))
    };
    text.char_indices().filter(begins).map(|(at, _)| &text[at..])
}
