//! The native part of the Python package. `balmod/__init__.py` gives it arrays of the right type
//! and shape, which nothing else holds, and options as command-line words.

mod work;

use pyo3::prelude::*;

pyo3::create_exception!(
    balmod,
    Error,
    pyo3::exceptions::PyValueError,
    "Bad usage or input, with the command line's message."
);

fn raise(error: anyhow::Error) -> PyErr {
    Error::new_err(format!("{error:#}"))
}

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::sync::Arc;

    use anyhow::Context;
    use balmod::cli::embedded;
    use numpy::{PyArray1, PyReadonlyArray1};
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::Error;
    use super::{raise, work};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    type Flat<'py, T> = Bound<'py, PyArray1<T>>;

    fn block(index: usize) -> String {
        format!("block {}", index + 1)
    }

    #[pyclass(frozen)]
    struct Format {
        format: balmod::Format,
        #[pyo3(get)]
        adc_bits: u32,
    }

    #[pymethods]
    impl Format {
        #[new]
        fn new(py: Python, words: Vec<OsString>) -> PyResult<Self> {
            let (format, adc_bits) = py.detach(|| embedded::format(&words)).map_err(raise)?;
            Ok(Self { format, adc_bits })
        }

        #[getter]
        fn levels(&self) -> u32 {
            self.format.levels()
        }

        #[getter]
        fn cells(&self) -> usize {
            self.format.cells()
        }

        #[getter]
        fn sector_bytes(&self) -> usize {
            self.format.sector_bytes()
        }

        fn encode<'py>(&self, sectors: PyReadonlyArray1<'py, u8>) -> PyResult<Flat<'py, u8>> {
            let (py, sectors) = (sectors.py(), sectors.as_slice()?);
            let sectors = sectors.chunks(self.sector_bytes());
            let mut cells = vec![0; sectors.len() * self.cells()];
            let blocks = sectors.zip(cells.chunks_mut(self.cells()));
            work::each(py, blocks, 1, &(), |(), (sector, cells)| {
                self.format.encode(sector, cells).map(drop)
            })?;
            Ok(PyArray1::from_vec(py, cells))
        }
    }

    #[pyclass(frozen)]
    struct Reader {
        reader: balmod::Reader,
        format: Py<Format>,
    }

    #[pymethods]
    impl Reader {
        #[new]
        fn new(py: Python, format: Py<Format>, words: Vec<OsString>) -> PyResult<Self> {
            let reader = py.detach(|| embedded::reader(&format.get().format, &words));
            let reader = reader.map_err(raise)?;
            Ok(Self { reader, format })
        }

        /// The sectors, and for each the fields of `STATUS` in `balmod/__init__.py`.
        fn read<'py>(
            &self,
            reads: PyReadonlyArray1<'py, u16>,
            threads: usize,
        ) -> PyResult<(Flat<'py, u8>, Flat<'py, u32>)> {
            let (py, format) = (reads.py(), self.format.get());
            let reads = reads.as_slice()?.chunks(format.cells());
            let mut sectors = vec![0; reads.len() * format.sector_bytes()];
            let mut statuses = vec![[0; 9]; reads.len()];
            let outputs = sectors.chunks_mut(format.sector_bytes()).zip(&mut statuses);
            let blocks = reads.enumerate().zip(outputs);
            work::each(py, blocks, threads, &self.reader, |reader, item| {
                let ((index, reads), (sector, fields)) = item;
                let status = reader.read(reads, sector).with_context(|| block(index))?;
                *fields = [
                    status.ok.into(),
                    status.threshold,
                    status.inversion,
                    status.iterations,
                    status.corrected,
                    status.attempts,
                    status.blank.into(),
                    status.framing.into(),
                    status.overflow.into(),
                ];
                Ok(())
            })?;
            let statuses = PyArray1::from_vec(py, statuses.into_flattened());
            Ok((PyArray1::from_vec(py, sectors), statuses))
        }
    }

    #[pyclass(frozen)]
    struct Memory {
        memory: balmod::Memory,
        cells: usize,
    }

    #[pymethods]
    impl Memory {
        #[new]
        fn new(
            py: Python,
            channel: &str,
            format: &Format,
            words: Vec<OsString>,
            table: Option<&[u8]>,
        ) -> PyResult<Self> {
            let table = table.map(Arc::from);
            let memory = py.detach(|| embedded::memory(channel, &format.format, &words, table));
            Ok(Self {
                memory: memory.map_err(raise)?,
                cells: format.cells(),
            })
        }

        fn read<'py>(
            &self,
            cells: PyReadonlyArray1<'py, u8>,
            seed: u64,
            first_block: u64,
        ) -> PyResult<Flat<'py, u16>> {
            let (py, cells) = (cells.py(), cells.as_slice()?);
            let mut reads = vec![0; cells.len()];
            let blocks = cells.chunks(self.cells).zip(reads.chunks_mut(self.cells));
            work::each(
                py,
                blocks.enumerate(),
                1,
                &(),
                |(), (at, (cells, reads))| {
                    let number = first_block.wrapping_add(at as u64);
                    (self.memory.read(cells, seed, number, reads)).with_context(|| block(at))
                },
            )?;
            Ok(PyArray1::from_vec(py, reads))
        }
    }

    #[pyfunction]
    fn run(py: Python, words: Vec<OsString>, table: Option<&[u8]>) -> PyResult<String> {
        work::interruptible(py, |stop| {
            embedded::json(&words, table.map(Arc::from), stop)
        })
    }
}
