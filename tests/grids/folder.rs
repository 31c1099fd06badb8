//! A place to run the command in.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A scratch folder with a copy of the examples.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let examples = fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path());
        for example in examples.filter(|path| path.is_dir()) {
            fs::create_dir_all(folder.path().join(&example)).unwrap();
            for file in fs::read_dir(example).unwrap().map(|entry| entry.unwrap().path()) {
                fs::copy(&file, folder.path().join(&file)).unwrap();
            }
        }
        fs::copy("examples/itd-small.toml", folder.path().join("examples/itd-small.toml")).unwrap();
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flexhull"));
        command.args(arguments.split_whitespace().map(|word| word.trim_matches('"'))).current_dir(&self.0);
        command
    }

    /// Standard output and standard error of a run that must end with this code.
    #[track_caller]
    pub fn run(&self, code: i32, arguments: &str) -> [String; 2] {
        let output = self.command(arguments).output().unwrap();
        let streams = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{arguments}: {streams:?}");
        streams
    }

    #[track_caller]
    pub fn json(&self, code: i32, arguments: &str) -> Value {
        serde_json::from_str(&self.run(code, &format!("{arguments} --json"))[0]).unwrap()
    }
}
