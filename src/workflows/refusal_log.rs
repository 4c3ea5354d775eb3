//! A refusal undoes its whole transaction, so what must be remembered of it is written afterwards.

use std::sync::Arc;

use chrono::TimeDelta;

use crate::access::journal::{funnel, notices};
use crate::access::{auth, locking, throttle::attempts};
use crate::platform::{Platform, Tx};
use crate::types::{Error, Guard, Pool, Refusal, Result, Visitor};

/// Passes the result on as it is.
pub async fn noted<T>(platform: &Arc<Platform>, visitor: &Visitor, result: Result<T>) -> Result<T> {
    let written = match &result {
        &Err(Error::Refused(Refusal::Spend { guard, .. })) => {
            platform.write(move |tx| tell_staff(tx, guard)).await
        }
        &Err(Error::Refused(Refusal::SpendShare { guard, .. })) if guard.pool == Pool::Paid => {
            platform.write(move |tx| tell_staff_of_share(tx, guard)).await
        }
        Err(Error::Refused(Refusal::DemoPoolEmpty { .. })) => {
            platform.write(tell_of_empty_pool).await
        }
        Err(Error::Refused(refusal)) if refusal.is_trial_limit() && !visitor.is_logged_in() => {
            let (visitor, limit) = (visitor.clone(), refusal.code());
            let record = move |tx: &mut Tx| {
                let holder = auth::principal(tx, &visitor)?;
                match holder.map(|holder| locking::lock_account(tx, holder.account)).transpose()? {
                    Some(guest) if guest.is_guest() => funnel::record_limit(tx, guest.id(), &limit),
                    _ => Ok(()),
                }
            };
            platform.write(record).await
        }
        _ => Ok(()),
    };
    if let Err(error) = written {
        tracing::warn!("cannot note a refusal: {error:#}");
    }
    result
}

/// Once for each day's pool.
fn tell_of_empty_pool(tx: &mut Tx) -> Result<()> {
    if !attempts::is_first(tx, &format!("demo {}", tx.now.date()), TimeDelta::days(1))? {
        return Ok(());
    }
    notices::tell(
        tx,
        None,
        "The demo’s pool is empty",
        "Its visitors are asked to sign up until it refills at midnight, UTC. Its size is the Demo plan’s credits.",
    )
}

/// Tells staff, once a day for each cap, that a customer was refused for their share of it.
pub(super) fn tell_staff_of_share(tx: &mut Tx, guard: Guard) -> Result<()> {
    if !attempts::is_first(tx, &format!("share {}", guard.name()), TimeDelta::days(1))? {
        return Ok(());
    }
    let body = format!(
        "Over half of {} was used, so its heaviest users were asked to wait and the rest was kept for others. If that use is welcome, raise the cap.",
        guard.name()
    );
    notices::tell(tx, None, "A customer reached their share of a spend cap", &body)
}

/// Once a day for each cap, however long a flood keeps tripping it.
pub(super) fn tell_staff(tx: &mut Tx, guard: Guard) -> Result<()> {
    if !attempts::is_first(tx, &guard.name(), TimeDelta::days(1))? {
        return Ok(());
    }
    let (cap, unit) = (guard.show(guard.cap(tx)), if guard.is_cost { "" } else { " calls" });
    let body = format!(
        "{} reached the cap of {cap}{unit} for one {span} ({}), so people were asked to wait. It resets by itself when the {span} \
         ends. You will not be told of this cap again for a day.",
        guard.pool.label(),
        guard.name(),
        span = guard.span,
    );
    notices::tell(tx, None, "A spend cap was reached", &body)
}
