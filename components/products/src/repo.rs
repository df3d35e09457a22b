use sprig::prelude::*;

use crate::model::{Filter, NewProduct, Product};

const FIELDS: Fragment =
    Fragment("name, name_key, unique_name, price, stock, supplier_email, last_modified_by");

fn values(
    NewProduct { name, price, stock, supplier_email }: &NewProduct,
    key: Sql,
    by: &Caller,
) -> Sql {
    sql!("{name}, {fold(name)}, {key}, {price}, {stock.unwrap_or(0)}, {supplier_email}, {by.id}")
}

fn unique(saved: Result<Product>, NewProduct { name, .. }: &NewProduct) -> Result<Product> {
    saved.on_constraint("products.unique_name", || {
        Error::new(Code::Duplicate, format!("Product with name '{name}' already exists"))
    })
}

pub async fn insert(tx: &Tx, product: &NewProduct, by: &Caller) -> Result<Product> {
    let key = sql!("{UniqueKey::name(&product.name)}");
    let insert = sql!(
        "INSERT INTO products ({FIELDS}, created_by) VALUES ({values(product, key, by)}, {by.id})"
    );
    unique(tx.save(insert).await, product)
}

pub async fn update(
    tx: &Tx,
    current: &Product,
    product: &NewProduct,
    by: &Caller,
) -> Result<Product> {
    let key = UniqueKey::name(&product.name).replacing(&current.name, Fragment("unique_name"));
    unique(tx.update(current, sql!("({FIELDS}) = ({values(product, key, by)})")).await, product)
}

pub fn matching(filter: Filter) -> Sql {
    Sql::any()
        .and("instr(name_key, ?)", filter.q)
        .and("price >= ?", filter.min_price)
        .and("price <= ?", filter.max_price)
        .and("(stock > 0) = ?", filter.in_stock)
}
