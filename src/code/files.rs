//! Matrix files.
use std::path::Path;
pub(crate) fn read(path: &Path) -> anyhow::Result<super::Matrix> {
    anyhow::bail!("{}: not implemented", path.display())
}
