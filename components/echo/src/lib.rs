//! `/echo/model`: the smallest component, and the pattern for a new one.

use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("echo").post("/echo/model", "Answer with the message", model).violations_as(422)
}

#[derive(Input)]
struct Echo {
    #[check(size(1..=15, "size must be between 1 and 15"))]
    #[example("greeting")]
    #[expect(dead_code, reason = "checked, and not echoed")]
    name: String,
    #[check(size(1..=30, "size must be between 1 and 30"))]
    #[example("Hello")]
    message: String,
}

async fn model(_: Public, Valid(echo): Valid<Echo>) -> Result<Text> {
    Ok(Text(echo.message))
}
