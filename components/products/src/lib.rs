//! `/api/products`: the catalog, which anyone may read and administrators keep.

use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("products").resource::<Product>().before(shop::stock::release_lapsed).get(
        "/api/products",
        "Page through products",
        page,
    )
}

#[resource(path = "/api/products", table = "products", migrations = shop::MIGRATIONS, read = Visitor, write = Admin, scope = shared)]
#[resource(
    stamps(created_at, updated_at, created_by, last_modified_by),
    without(page),
    leaf,
    events
)]
struct Product {
    /// Unique, in any case.
    #[check(trim(), not_blank("Name is required"), size(2..=100, "Name must be between 2 and 100 characters"))]
    #[example("Watering can")]
    #[field(filter, sort, search, unique)]
    name: String,
    #[check(not_null("Price is required"), positive("Price must be positive"))]
    #[example(19.99)]
    #[field(filter, sort)]
    price: Money,
    /// 0 by default.
    #[check(
        min(0, "Stock cannot be negative"),
        max(1_000_000_000, "Stock cannot exceed 1000000000")
    )]
    #[example(10)]
    #[field(filter, sort, default = 0)]
    stock: i64,
    /// For administrators alone.
    #[check(invalid("Supplier email must be valid"))]
    #[example("supplier@example.com")]
    #[field(filter, admin)]
    supplier_email: Option<Email>,
}

#[derive(Input)]
struct Filter {
    min_price: Option<Money>,
    max_price: Option<Money>,
    in_stock: Option<bool>,
}

async fn page(
    _: Visitor,
    db: Db,
    Query(filter): Query<Filter>,
    paging: Paging<Product>,
) -> Result<StreamedPage<Product>> {
    let condition =
        Sql::any().and("price >= ?", filter.min_price).and("price <= ?", filter.max_price);
    paging.stream(&db, condition.and("(stock > 0) = ?", filter.in_stock)).await
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
