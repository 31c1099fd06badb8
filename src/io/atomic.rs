//! Output files that are either whole or untouched, and those that one run at a time adds to.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::{Error, Origin, Result};

/// Opens or creates a file without changing it, and keeps other runs out until it is closed.
pub(super) fn open_locked(path: &Path) -> Result<File> {
    let file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
        .map_err(Error::in_file(path))?;
    // A file system without locks is no reason to stop.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(Origin::of(path).error("another run is writing this file"));
    }
    Ok(file)
}

/// Writes a temporary file beside `path`, and renames it into place.
pub(super) fn write(path: &Path, content: &[u8]) -> Result<()> {
    write_with(path, |file| file.write_all(content))
}

/// The same, unless the file is there already.
pub(super) fn create(path: &Path, content: &[u8]) -> Result<()> {
    if path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        let source =
            io::Error::new(ErrorKind::AlreadyExists, "the file exists; remove it, or choose another name");
        return Err(Error::Io { path: path.into(), source });
    }
    write(path, content)
}

/// The same for content that comes in pieces.
pub(super) fn write_with(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    replace(path, fill).map_err(Error::in_file(path))
}

/// The folder that a file is to be in, which must exist.
pub(super) fn folder_of(path: &Path) -> io::Result<&Path> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::metadata(folder).map(|_| folder)
}

fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        // A pipe or a device takes a stream, and must not be replaced.
        return fill(&mut File::create(path)?);
    }
    // Through a symbolic link, the file that it points to is the one to replace.
    let path = if existing.is_some() { fs::canonicalize(path)? } else { path.into() };
    let create = |name: &Path| File::create_new(name);
    let mut file = tempfile::Builder::new().prefix(".flexhull").make_in(folder_of(&path)?, create)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    fill(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failed| failed.error)
}
