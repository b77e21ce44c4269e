//! Joins shards into exactly the result of one long run.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::record::{Loss, Record, Tally};
use super::report::Report;
use super::results::Results;
use super::shard::Shard;

/// The file itself, or the shard files of a folder.
fn shard_files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).with_context(|| path.display().to_string())? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.starts_with("shard-") && name.ends_with(".json") {
            files.push(path.join(name));
        }
    }
    ensure!(
        !files.is_empty(),
        "{} holds no shard-K-of-N.json",
        path.display()
    );
    files.sort();
    Ok(files)
}

/// Fails unless `paths` hold every shard of one sweep once, each of them finished.
pub(crate) fn merge(paths: &[PathBuf]) -> Result<Report> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(shard_files(path)?);
    }
    let mut records: Vec<Record> = Vec::new();
    let mut seen = BTreeMap::new();
    for file in &files {
        let record = Record::load(file)?;
        let (name, first_name, shard) = (file.display(), files[0].display(), record.shard);
        let first = records.first().unwrap_or(&record);
        let same = first.study.insist_same(&record.study);
        same.with_context(|| format!("{name} is from a different sweep than {first_name}"))?;
        ensure!(
            shard.count == first.shard.count,
            "{name} is shard {shard}, but {first_name} is one of {}",
            first.shard.count
        );
        if let Some(earlier) = seen.insert(shard.index, file) {
            bail!(
                "shard {shard} is repeated: {} and {name}",
                earlier.display()
            );
        }
        records.push(record);
    }
    let count = records.first().context("there is no shard")?.shard.count;
    if let Some(shard) = Shard::all(count).find(|shard| !seen.contains_key(&shard.index)) {
        bail!(
            "shard {shard} is missing; only {} of {count} were given",
            seen.len()
        );
    }
    join(&records)
}

/// `records` are all the shards of one study.
pub(super) fn join(records: &[Record]) -> Result<Report> {
    let study = &records[0].study;
    let mut points = Record::new(study, Shard::WHOLE).points;
    for (index, whole) in points.iter_mut().enumerate() {
        let parts = || records.iter().map(|record| &record.points[index]);
        let mut losses: Vec<Loss> = parts().flat_map(|part| &part.losses).copied().collect();
        losses.sort_unstable();
        whole.frames = study.stop.end(&losses);
        for (record, part) in records.iter().zip(parts()) {
            insist_covers(record.shard, part, whole.frames)?;
            whole.seconds += part.seconds;
            if study.stop.errors.is_none() {
                whole.frame_errors += part.frame_errors;
                whole.undetected += part.undetected;
            }
        }
        losses.retain(|loss| loss.frame < whole.frames);
        whole.count(&losses);
    }
    Ok(Report(Results::new(study.clone(), points)))
}

fn insist_covers(shard: Shard, part: &Tally, end: u64) -> Result<()> {
    ensure!(
        part.frames >= shard.share(end),
        "shard {shard} is unfinished: it stopped after {} frames of {} on {}; \
         run its command again and it will go on from there",
        part.frames,
        part.scheme,
        part.channel
    );
    Ok(())
}
