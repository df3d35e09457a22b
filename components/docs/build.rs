//! Takes Swagger UI from its packaged archive, and gzips it for embedding.

use std::error::Error;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

fn main() -> Result<(), Box<dyn Error>> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED))?;
    for name in ["swagger-ui-bundle.js", "swagger-ui.css"] {
        let wanted = format!("/dist/{name}");
        let path = archive
            .file_names()
            .find(|path| path.ends_with(&wanted))
            .ok_or(wanted.clone())?
            .to_owned();
        gzip(archive.by_name(&path)?, name)?;
    }
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}

fn gzip(mut content: impl Read, name: &str) -> Result<(), Box<dyn Error>> {
    let file = File::create(Path::new(&std::env::var("OUT_DIR")?).join(format!("{name}.gz")))?;
    let mut encoder = GzEncoder::new(file, Compression::best());
    io::copy(&mut content, &mut encoder)?;
    encoder.finish()?;
    Ok(())
}
