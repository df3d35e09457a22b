use sprig::prelude::*;

use crate::visibility::ForAdmins;

#[derive(Serialize, Schema, Record)]
#[record(table = "products")]
pub struct Product {
    id: i64,
    #[record(sort = "name_key")]
    pub name: String,
    #[record(sort)]
    price: Money,
    #[record(sort)]
    stock: i64,
    /// Present for administrators alone.
    #[serde(skip_serializing_if = "ForAdmins::is_hidden")]
    pub supplier_email: ForAdmins,
    #[record(sort)]
    created_at: Timestamp,
    #[record(sort)]
    updated_at: Timestamp,
    created_by: i64,
    last_modified_by: i64,
    #[serde(skip)]
    version: i64,
}

#[derive(Input)]
pub struct NewProduct {
    /// Unique, in any case.
    #[check(trim(), not_blank("Name is required"), size(2..=100, "Name must be between 2 and 100 characters"))]
    #[example("Watering can")]
    pub name: String,
    #[check(not_null("Price is required"), positive("Price must be positive"))]
    #[example(19.99)]
    pub price: Money,
    /// 0 by default.
    #[check(
        min(0, "Stock cannot be negative"),
        max(1_000_000_000, "Stock cannot exceed 1000000000")
    )]
    #[example(10)]
    pub stock: Option<i64>,
    #[check(invalid("Supplier email must be valid"))]
    #[example("supplier@example.com")]
    pub supplier_email: Option<Email>,
}

#[derive(Input)]
pub struct Filter {
    /// Part of the name.
    pub q: Option<Search>,
    pub min_price: Option<Money>,
    pub max_price: Option<Money>,
    pub in_stock: Option<bool>,
}
