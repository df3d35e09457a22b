//! The API's own documentation. As the last route of the manifest, it also gives unknown paths their 404.

mod asset;
mod document;
mod problems;

use asset::{Asset, Html, Redirect, Spec, gzipped};
use document::Document;
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("docs")
        .get("/", "Go to Swagger UI", home)
        .get("/swagger-ui.html", "Swagger UI", swagger_ui)
        .get("/swagger-ui/{file}", "A script or style sheet of Swagger UI", swagger_file)
        .get("/openapi.json", "This document", openapi)
        .get("/v3/api-docs", "This document, at springdoc's path", openapi)
        .get("/problems", "List the kinds of error", all_problems)
        .get("/problems/{type}", "Explain a kind of error", problem)
}

/// A file of its own, as the page's security policy allows no inline script.
const START: &str = "SwaggerUIBundle({ url: '/openapi.json', dom_id: '#api', deepLinking: true, validatorUrl: null })";

#[derive(Input)]
struct File {
    #[example("swagger-ui.css")]
    file: String,
}

#[derive(Input)]
struct Kind {
    #[example("validation-error")]
    r#type: String,
}

async fn home(_: Public) -> Result<Redirect> {
    Ok(Redirect("/swagger-ui.html"))
}

async fn swagger_ui(_: Public) -> Result<Html> {
    const LINK: &str = r#"<nav style="padding: 1rem 1.5rem 0; text-align: right; font: 600 1rem system-ui"><a href="/console">Open the console</a></nav>"#;
    let Document { title, has_console, .. } = Document::get().await?;
    let page = include_str!("../assets/swagger-ui.html")
        .replace("{console}", if *has_console { LINK } else { "" });
    Ok(Html(page.replace("{title}", &problems::escaped(title))))
}

async fn swagger_file(_: Public, Path(File { file }): Path<File>) -> Result<Asset> {
    match file.as_str() {
        "swagger-ui-bundle.js" => {
            Ok(Asset::Gzipped("text/javascript", gzipped!("swagger-ui-bundle.js")))
        }
        "swagger-ui.css" => Ok(Asset::Gzipped("text/css", gzipped!("swagger-ui.css"))),
        "start.js" => Ok(Asset::Script(START)),
        _ => Err(Error::new(
            Code::NotFound,
            "Swagger UI has no such file; it is at /swagger-ui.html",
        )),
    }
}

async fn openapi(_: Public) -> Result<Spec> {
    Document::get().await.map(Spec)
}

async fn all_problems(_: Public) -> Result<Html> {
    let document = Document::get().await?;
    Ok(Html(problems::page("Errors", &document.title, &document.problems)))
}

async fn problem(_: Public, Path(kind): Path<Kind>) -> Result<Html> {
    let document = Document::get().await?;
    let code = document.problems.iter().find(|(code, _)| problems::slug(code) == kind.r#type);
    let code = code.ok_or_else(|| {
        Error::new(Code::NotFound, "There is no such kind of error; /problems lists them")
    })?;
    Ok(Html(problems::page(&code.1.title, &document.title, std::slice::from_ref(code))))
}
