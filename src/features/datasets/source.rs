//! Reading stored data. The heavy part happens under a CPU permit, and never in a transaction.

use std::sync::Arc;

use super::layering::{Effect, Layer};
use super::packing::{merge_alike, unpack};
use super::{Batch, Import, Label, Origin, Replaced, list};
use crate::access::WorkspaceAccess;
use crate::features::analysis::{Dataset, Fact, Span, sample};
use crate::features::files;
use crate::platform::{Platform, Tx};
use crate::types::{Feature, Result, WorkspaceId};

/// A handle that allows reading one workspace's data.
#[derive(Clone, Copy)]
pub struct Source {
    workspace: WorkspaceId,
    /// If the plan has sample data.
    sample_seed: Option<i64>,
}

/// What new rows would do to a stored import.
pub struct Overlap {
    pub import: Import,
    pub effect: Effect,
    /// Nothing of it would be left.
    pub is_whole: bool,
}

/// An import with its packed facts.
type Stored = (Import, Vec<u8>);

impl Source {
    pub fn of(access: &WorkspaceAccess) -> Self {
        Self {
            workspace: access.workspace.id,
            sample_seed: access
                .owner
                .features
                .has(Feature::SampleData)
                .then_some(access.workspace.sample_seed),
        }
    }

    /// Runs `study` on the workspace's data. If the plan has sample data, that stands in until there is an
    /// import.
    pub async fn study<T: Send + 'static>(
        self,
        platform: &Arc<Platform>,
        study: impl FnOnce(&Dataset) -> T + Send + 'static,
    ) -> Result<T> {
        let turn = platform.cpu.acquire().await?;
        let today = platform.clock.now().date();
        let layers = platform
            .snapshot(move |tx| {
                fetch(tx, self.workspace, |import, all| import.times_replaced(all) == 0)
            })
            .await?;
        let work = move || {
            if let Some(seed) = self.sample_seed.filter(|_| layers.is_empty()) {
                return Ok(study(&sample(seed, today)));
            }
            Ok(study(&combine(layers)?))
        };
        turn.run(work).await?
    }
}

/// Lays the imports over one another. They come latest first.
fn combine(stored: Vec<Stored>) -> Result<Dataset> {
    let is_practice = stored.iter().any(|(import, _)| import.origin == Origin::Scenario);
    let mut data = Dataset { is_practice, ..Dataset::default() };
    let mut layers = Vec::<(Import, Layer)>::new();
    for (import, packed) in stored {
        let mut layer = layer_of(&import, &packed)?;
        let mut above: Vec<_> =
            layers.iter_mut().filter(|(newer, _)| import.is_under(newer)).collect();
        // No total may have rows taken out of it that another import replaces.
        for (newer, over) in &mut above {
            if newer.replaces.is_none() {
                layer.clear(newer.span())
            } else {
                over.replace_in(&mut layer)
            }
        }
        for (newer, over) in above.into_iter().filter(|(newer, _)| newer.replaces.is_some()) {
            let twice = over.lay_over(&mut layer).double_counted;
            data.double_counted.extend(twice.into_iter().map(|days| (newer.platform, days)));
        }
        layers.push((import, layer));
    }
    for facts in layers.into_iter().map(|(_, layer)| layer.into_facts()) {
        // The first is not copied, since it is often the only one.
        if data.facts.is_empty() { data.facts = facts } else { data.facts.extend(facts) }
    }
    Ok(data)
}

/// Works out what these facts would do to the workspace's imports, and hands them back with that.
pub async fn overlaps(
    platform: &Arc<Platform>,
    workspace: WorkspaceId,
    label: Label,
    span: Span,
    facts: Vec<Fact>,
) -> Result<(Vec<Overlap>, Vec<Fact>)> {
    let turn = platform.cpu.acquire().await?;
    let wanted = label.clone();
    let is_wanted = move |import: &Import, _: &[Import]| {
        import.is_like(&wanted) && import.span().overlaps(span) && !import.is_amended_by(&wanted)
    };
    let stored = platform.snapshot(move |tx| fetch(tx, workspace, is_wanted)).await?;
    let work = move || {
        let mut found = Vec::new();
        for (import, packed) in stored {
            let mut older = layer_of(&import, &packed)?;
            let effect = Layer::new(facts.clone(), span, &label.breakdown).lay_over(&mut older);
            // A connection or the API goes on adding to its import, so that one is never done with.
            found.push(Overlap {
                is_whole: older.is_empty() && import.origin == Origin::Upload,
                import,
                effect,
            });
        }
        Ok((found, facts))
    };
    turn.run(work).await?
}

/// Builds a batch of these facts, which knows the imports that it replaces.
pub async fn stack(
    platform: &Arc<Platform>,
    workspace: WorkspaceId,
    label: Label,
    span: Span,
    facts: Vec<Fact>,
) -> Result<Batch> {
    let (overlaps, facts) = overlaps(platform, workspace, label.clone(), span, facts).await?;
    let replaces = overlaps
        .iter()
        .filter(|old| old.is_whole || old.effect.span.is_some())
        .map(|old| Replaced { id: old.import.id, is_whole: old.is_whole })
        .collect();
    let batch = platform.cpu.acquire().await?.run(move || Batch::of(label, span, &facts)).await??;
    Ok(Batch { replaces, ..batch })
}

/// Builds a batch of the label's import, with these facts in place of those that `is_replaced` picks. Returns
/// `None` if nothing is left.
pub async fn amend(
    platform: &Arc<Platform>,
    workspace: WorkspaceId,
    label: Label,
    mut facts: Vec<Fact>,
    is_replaced: impl Fn(&Fact) -> bool + Send + 'static,
) -> Result<Option<Batch>> {
    let turn = platform.cpu.acquire().await?;
    let wanted = label.clone();
    let stored = platform
        .snapshot(move |tx| fetch(tx, workspace, |import, _| import.is_amended_by(&wanted)))
        .await?
        .pop();
    let amended = stored.as_ref().map(|(import, _)| (import.id, import.file_id));
    let merge = move || {
        if let Some((import, packed)) = &stored {
            facts.extend(
                unpack(packed, import.platform)?.into_iter().filter(|fact| !is_replaced(fact)),
            );
        }
        merge_alike(&mut facts);
        anyhow::Ok(facts)
    };
    let facts = turn.run(merge).await??;
    let Some(span) = Span::around(facts.iter().map(|fact| fact.span)) else { return Ok(None) };
    let batch = stack(platform, workspace, label, span, facts).await?;
    Ok(Some(match amended {
        Some((id, file)) => Batch { id, amends: Some(file), ..batch },
        None => batch,
    }))
}

fn layer_of(import: &Import, packed: &[u8]) -> Result<Layer> {
    Ok(Layer::new(unpack(packed, import.platform)?, import.span(), &import.breakdown))
}

fn fetch(
    tx: &mut Tx,
    workspace: WorkspaceId,
    is_wanted: impl Fn(&Import, &[Import]) -> bool,
) -> Result<Vec<Stored>> {
    let all = list(tx, workspace)?;
    all.iter()
        .filter(|import| is_wanted(import, &all))
        .map(|import| Ok((import.clone(), files::get(tx, workspace, import.file_id)?)))
        .collect()
}
