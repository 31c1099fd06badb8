//! Output files that are either whole or untouched.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes a temporary file beside `path`, and renames it into place.
pub(super) fn write(path: &Path, content: &[u8]) -> Result<()> {
    replace(path, content).map_err(|source| Error::Io { path: path.into(), source })
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        // A pipe or a device takes a stream, and must not be replaced.
        return fs::write(path, content);
    }
    // Through a symbolic link, the file that it points to is the one to replace.
    let path = if existing.is_some() { fs::canonicalize(path)? } else { path.into() };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::metadata(folder)?;
    let create = |name: &Path| fs::File::create_new(name);
    let mut file = tempfile::Builder::new().prefix(".flexhull").make_in(folder, create)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(content)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failed| failed.error)
}
