//! Work without the interpreter's lock, which Ctrl-C can stop.
//!
//! Threads last for one call. A standing pool would be missing from a child that
//! `multiprocessing` forks, and the child would wait for it for ever.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use pyo3::prelude::*;

use crate::raise;

/// Runs `job` on another thread, while this one watches for signals. If a handler raises an
/// exception, the job's flag is set, and the exception follows once the job has ended.
pub(crate) fn interruptible<T: Send>(
    py: Python,
    job: impl FnOnce(&AtomicBool) -> Result<T> + Send,
) -> PyResult<T> {
    const STACK: usize = 8 << 20;
    let stop = &AtomicBool::new(false);
    py.detach(|| {
        thread::scope(|scope| {
            let (alive, ended) = channel::<()>();
            let builder = thread::Builder::new().stack_size(STACK);
            let worker = builder.spawn_scoped(scope, move || {
                let _alive = alive;
                job(stop)
            })?;
            let mut signal = Ok(());
            while signal.is_ok()
                && ended.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout)
            {
                signal = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
            }
            stop.store(signal.is_err(), Relaxed);
            let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            signal.and(result.map_err(raise))
        })
    })
}

/// Gives each of `items` to `job` on one of `threads`, each with its own copy of `state`; 0 is a
/// thread for each core. Of several errors, that of the earliest item is raised.
pub(crate) fn each<Item, State: Clone + Sync>(
    py: Python,
    items: impl ExactSizeIterator<Item = Item> + Send,
    threads: usize,
    state: &State,
    job: impl Fn(&mut State, Item) -> Result<()> + Sync,
) -> PyResult<()> {
    let threads = match threads {
        0 => thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    let threads = threads.min(items.len());
    let (items, failed) = (Mutex::new(items.enumerate()), AtomicBool::new(false));
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    interruptible(py, |stop| {
        let first_error = || {
            let mut state = state.clone();
            while !stop.load(Relaxed) && !failed.load(Relaxed) {
                let (at, item) = next()?;
                if let Err(error) = job(&mut state, item) {
                    failed.store(true, Relaxed);
                    return Some((at, error));
                }
            }
            None
        };
        let error = thread::scope(|scope| {
            let others: Vec<_> = (1..threads).map(|_| scope.spawn(first_error)).collect();
            let own = first_error();
            let others = others.into_iter().map(|thread| thread.join());
            let others = others.filter_map(|end| end.unwrap_or_else(|panic| resume_unwind(panic)));
            others.chain(own).min_by_key(|&(at, _)| at)
        });
        error.map_or(Ok(()), |(_, error)| Err(error))
    })
}
