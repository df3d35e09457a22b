//! The app's OpenAPI document. The manifest mounts it as a file, so that this component serves any app's
//! without being compiled for it.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use sprig::platform::{Once, per_instance};
use sprig::prelude::*;
use sprig::serde::de::IgnoredAny;
use sprig::serde_json;

const FILE: &str = "/openapi.json";

pub struct Document {
    pub json: Vec<u8>,
    pub title: String,
    pub has_console: bool,
    /// The framework's codes and the app's, by status.
    pub problems: Vec<(String, Kind)>,
    gzipped: OnceCell<Vec<u8>>,
}

#[derive(Clone, Deserialize)]
pub struct Kind {
    pub status: u16,
    pub title: String,
    pub meaning: String,
}

#[derive(Deserialize)]
struct Outline {
    info: Info,
    paths: BTreeMap<String, IgnoredAny>,
    #[serde(rename = "x-components", default)]
    components: BTreeMap<String, Own>,
}

#[derive(Deserialize)]
struct Info {
    title: String,
}

#[derive(Deserialize)]
struct Own {
    #[serde(default)]
    problems: BTreeMap<String, Kind>,
}

impl Document {
    pub async fn get() -> Result<&'static Self> {
        per_instance!(Once<Document>).get_or_make(async { Self::read() }).await
    }

    fn read() -> Result<Self> {
        let missing =
            "The manifest does not give this component docs/openapi.json; `sprig build` adds that";
        let json = std::fs::read(FILE)
            .map_err(|cause| Error::new(Code::Unavailable, missing).caused_by(cause))?;
        let Outline { info, paths, components } =
            serde_json::from_slice(&json).map_err(Error::internal)?;
        let usual = |code: &Code| {
            (
                code.name().into(),
                Kind {
                    status: code.status(),
                    title: code.title().into(),
                    meaning: code.meaning().into(),
                },
            )
        };
        let own: BTreeMap<_, _> = components.into_values().flat_map(|own| own.problems).collect();
        let mut problems: Vec<_> = Code::ALL.iter().map(usual).chain(own).collect();
        problems.sort_by_key(|(_, kind)| kind.status);
        Ok(Self {
            json,
            title: info.title,
            has_console: paths.contains_key("/console"),
            problems,
            gzipped: OnceCell::new(),
        })
    }

    pub fn gzipped(&self) -> Result<&[u8]> {
        if let Some(gzipped) = self.gzipped.get() {
            return Ok(gzipped);
        }
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        let gzipped = encoder
            .write_all(&self.json)
            .and_then(|()| encoder.finish())
            .map_err(Error::internal)?;
        Ok(self.gzipped.get_or_init(|| gzipped))
    }
}
