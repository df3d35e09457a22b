//! The log: one JSON object a line, on standard error.

use std::io::Write;

use serde::Serialize;

use crate::Common;
pub use crate::Level;

/// A line in the making. Values are written as JSON, so no text of a user's can forge another line.
pub struct Line(Option<Vec<u8>>);

impl Line {
    /// Starts a line, which is written only if `log_level` admits `level`.
    pub async fn new(level: Level) -> Self {
        Self::at(level, platform::time::now()).await
    }

    #[doc(hidden)]
    pub async fn at(level: Level, time: i64) -> Self {
        let name = match level {
            _ if level > Common::get().await.log_level => return Self(None),
            Level::Off => return Self(None),
            Level::Error => "error",
            Level::Warn => "warn",
            Level::Info => "info",
        };
        Self::named(name, time)
    }

    /// Starts a line of `log_level=debug`, which the caller has checked for.
    #[doc(hidden)]
    pub fn debug() -> Self {
        Self::named("debug", platform::time::now())
    }

    fn named(level: &str, time: i64) -> Self {
        let time = error_envelope::rfc3339(time);
        Self(Some(Vec::with_capacity(256))).with("time", time.as_str()).with("level", level)
    }

    /// Adds a member.
    pub fn with<T: Serialize + ?Sized>(mut self, name: &str, value: &T) -> Self {
        if let Some(line) = &mut self.0 {
            line.push(if line.is_empty() { b'{' } else { b',' });
            let _ = error_envelope::json::append(line, name);
            line.push(b':');
            let _ = error_envelope::json::append(line, value);
        }
        self
    }

    /// Writes the line in one call, so that those of different instances do not mix.
    pub fn write(self) {
        if let Some(mut line) = self.0 {
            line.extend(b"}\n");
            let _ = std::io::stderr().write_all(&line);
        }
    }
}
