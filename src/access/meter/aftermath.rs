//! A refusal undoes its whole transaction, so what must be remembered of it is written afterwards.

use std::sync::Arc;

use chrono::TimeDelta;

use super::{Refusal, attempts, spend};
use crate::{
    access::{Error, Result, Standing, funnel, staff::notices, visitor::Visitor},
    platform::{Platform, db::Tx},
};

/// Passes the result on as it is.
pub async fn noted<T>(platform: &Arc<Platform>, visitor: &Visitor, result: Result<T>) -> Result<T> {
    let written = match &result {
        &Err(Error::Refused(Refusal::Spend { guard, .. })) => {
            platform.write(move |tx| spend::tell_staff(tx, guard)).await
        }
        &Err(Error::Refused(Refusal::SpendShare { guard, .. }))
            if guard.pool == spend::Pool::Paid =>
        {
            platform.write(move |tx| spend::tell_staff_of_share(tx, guard)).await
        }
        Err(Error::Refused(Refusal::DemoPoolEmpty { .. })) => {
            platform.write(tell_of_empty_pool).await
        }
        Err(Error::Refused(refusal)) if refusal.is_trial_limit() && !visitor.is_logged_in() => {
            let (visitor, limit) = (visitor.clone(), refusal.code());
            let record = move |tx: &mut Tx| {
                let holder = visitor.holder(tx)?;
                match holder.map(|holder| Standing::lock(tx, holder.account)).transpose()? {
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
