//! `/api/products`: the catalog, which anyone may read and administrators keep.

mod model;
mod repo;
mod visibility;

use model::{Filter, NewProduct, Product};
use shop::stock;
use sprig::prelude::*;
use visibility::AsSeenBy;

sprig::component!(api);

fn api() -> Api {
    Api::new("products")
        .migrations(&shop::MIGRATIONS)
        .before(stock::release_lapsed)
        .get("/api/products", "Page through products", page)
        .post("/api/products", "Create a product", create)
        .fails(&[Code::Duplicate])
        .get("/api/products/{id}", "Read a product", show)
        .put("/api/products/{id}", "Replace a product", replace)
        .fails(&[Code::Duplicate])
        .patch("/api/products/{id}", "Change part of a product", patch)
        .fails(&[Code::Duplicate])
        .delete("/api/products/{id}", "Delete a product", delete)
}

async fn page(
    visitor: Visitor,
    db: Db,
    Query(filter): Query<Filter>,
    paging: Paging<Product>,
) -> Result<Page<Product>> {
    let mut page = paging.fetch(&db, repo::matching(filter)).await?;
    page.content.iter_mut().for_each(|product| product.supplier_email.hide_unless_admin(&visitor));
    Ok(page)
}

async fn show(visitor: Visitor, db: Db, Id(id): Id) -> Result<AsSeenBy> {
    Ok(AsSeenBy(visitor, db.get(id).await?))
}

async fn create(
    admin: Admin,
    tx: Tx,
    Valid(product): Valid<NewProduct>,
) -> Result<Created<Product>> {
    repo::insert(&tx, &product, &admin).await.map(Created)
}

async fn replace(
    admin: Admin,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    Valid(product): Valid<NewProduct>,
) -> Result<Tagged<Product>> {
    let current = if_match.check(tx.get(id).await?)?;
    repo::update(&tx, &current, &product, &admin).await.map(Tagged)
}

async fn patch(
    admin: Admin,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    patch: Patch<NewProduct>,
) -> Result<Tagged<Product>> {
    let current = if_match.check(tx.get(id).await?)?;
    repo::update(&tx, &current, &patch.apply(&current)?, &admin).await.map(Tagged)
}

async fn delete(_: Admin, tx: Tx, Id(id): Id, if_match: IfMatch) -> Result<NoContent> {
    let current: Product = if_match.check(tx.get(id).await?)?;
    tx.delete(&current).await.map(|()| NoContent)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
