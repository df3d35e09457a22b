//! What an order costs.

use sprig::prelude::*;

use crate::model::OrderItem;

/// From this subtotal in cents, a tenth comes off.
const DISCOUNT_FROM: i64 = 10_000;
const A_TENTH: i64 = 100_000;

#[derive(Debug)]
pub struct Totals {
    pub subtotal: Money,
    pub discount: Money,
    pub tax: Money,
    pub total: Money,
    /// How many of the offered points were needed.
    pub points: i64,
}

/// `tax_rate` is in millionths. `None` where an amount would be too large.
pub fn price(items: &[OrderItem], points: i64, tax_rate: i64) -> Option<Totals> {
    let subtotal = items
        .iter()
        .try_fold(Money::ZERO, |sum, item| sum.plus(item.price.times(item.quantity)?))?;
    let for_volume =
        if subtotal.cents() >= DISCOUNT_FROM { subtotal.share(A_TENTH)? } else { Money::ZERO };
    let points = points.min(subtotal.minus(for_volume)?.cents());
    let discount = for_volume.plus(Money::from_cents(points)?)?;
    let taxable = subtotal.minus(discount)?;
    let tax = taxable.share(tax_rate)?;
    Some(Totals { subtotal, discount, tax, total: taxable.plus(tax)?, points })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::service::tests::seeded;

    fn item(cents: i64, quantity: i64) -> OrderItem {
        OrderItem {
            product_id: 1,
            product_name: String::new(),
            quantity,
            price: Money::from_cents(cents).unwrap(),
        }
    }

    #[test]
    fn the_discount_starts_at_exactly_100() {
        assert_eq!(price(&[item(9999, 1)], 0, 0).unwrap().discount.cents(), 0);
        assert_eq!(price(&[item(5000, 2)], 0, 0).unwrap().discount.cents(), 1000);
        assert_eq!(price(&[item(10_005, 1)], 0, 0).unwrap().discount.cents(), 1001);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn totals_add_up(
            lines in prop::collection::vec((1..50_000_i64, 1..=100_i64), 1..6),
            points in prop_oneof![0..1000_i64, 0..100_000_000_i64],
            rate in 0..=1_000_000_i64,
        ) {
            let items: Vec<_> = lines.iter().map(|(cents, quantity)| item(*cents, *quantity)).collect();
            let totals = price(&items, points, rate).unwrap();
            let [subtotal, discount, tax, total] = [totals.subtotal, totals.discount, totals.tax, totals.total].map(Money::cents);

            prop_assert_eq!(subtotal, lines.iter().map(|(cents, quantity)| cents * quantity).sum::<i64>());
            let for_volume = if subtotal >= 10_000 { (subtotal + 5) / 10 } else { 0 };
            prop_assert_eq!(discount, subtotal.min(for_volume + points));
            prop_assert_eq!(totals.points, discount - for_volume);
            let rounding = tax * 1_000_000 - (subtotal - discount) * rate;
            prop_assert!(-500_000 < rounding && rounding <= 500_000);
            prop_assert_eq!(total, subtotal - discount + tax);
        }
    }
}
