Migrations {
    name: "sprig/shop",
    scripts: &[
        include_str!("0004_products.sql"),
        include_str!("0005_ledger.sql"),
        include_str!("0006_orders.sql"),
        include_str!("0012_shop.sql"),
        include_str!("0013_lists.sql"),
        include_str!("0014_jobs.sql"),
        include_str!("0015_changes.sql"),
        include_str!("0016_returns.sql"),
        include_str!("0017_shop_copies.sql"),
        include_str!("0018_lean_shop.sql"),
    ],
}
