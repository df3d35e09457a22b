//! The test client: it starts a host on a temporary state folder, sends real HTTP to the real .wasm
//! files, and checks every answer against the envelope's rules and the OpenAPI document, unasked.
//!
//! ```no_run
//! use sprig_tests::{TestApp, json};
//!
//! # async fn a_blank_title_is_refused() {
//! let app = TestApp::start().await;
//! app.post("/api/tasks", json!({ "title": " " })).await.assert_violation("title", "Title is required");
//! # }
//! ```

mod answer;
mod app;
mod client;
mod database;
pub mod ledger;
mod load;
pub mod mock;
pub mod process;
pub mod providers;
pub mod spec;

use std::path::{Path, PathBuf};

pub use answer::Answer;
pub use app::{ADMIN_EMAIL, JWT_SECRET, PASSWORD, Setup, TestApp, User};
pub use client::{Client, Request, at_once, tally};
pub use database::Sqld;
pub use load::Load;
pub use serde_json::{Value, json};

/// A path in the checkout.
pub fn in_repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// The `sprig` binary.
pub fn sprig() -> PathBuf {
    in_repo("target/release/sprig")
}

/// A copy of the state folder of a release, as `0.1.0`.
pub fn state_of(release: &str) -> tempfile::TempDir {
    let state = tempfile::tempdir().unwrap();
    for name in ["sqlite_db.db", "sqlite_key_value.db"] {
        std::fs::copy(
            in_repo(&format!("tests/fixtures/{release}/state/{name}")),
            state.path().join(name),
        )
        .unwrap();
    }
    state
}

/// A program that `scripts/install-test-tools` has installed.
pub fn tool(name: &str) -> PathBuf {
    in_repo("target/tools/bin").join(name)
}

/// A path from the environment, such as `SPIN`.
pub fn path_in(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// A seeded generator (SplitMix64), so that a failure repeats.
pub struct Dice(pub u64);

impl Dice {
    /// A number below `sides`.
    pub fn roll(&mut self, sides: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % sides
    }
}
