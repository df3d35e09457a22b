//! The rules, against a fake shop that writes down each call.

use std::cell::{Cell, RefCell};

use futures_util::FutureExt;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Network {
    #[default]
    Works,
    Declines,
    LosesTheRequest,
    LosesTheAnswer,
}

/// The book and the gateway in one.
#[derive(Default)]
struct Shop {
    order: RefCell<Order>,
    calls: RefCell<Vec<String>>,
    network: Cell<Network>,
    /// The gateway call during which another request cancels the order.
    cancel_during: Cell<Option<&'static str>>,
    charged: Cell<bool>,
    reversed: Cell<bool>,
}

impl Shop {
    fn with_an_order_to_pay() -> Self {
        let total = Money::from_cents(5997).unwrap();
        Self {
            order: Order {
                id: 7,
                total,
                payment_status: PaymentStatus::Processing,
                ..Order::default()
            }
            .into(),
            ..Self::default()
        }
    }

    fn order(&self) -> Order {
        self.order.borrow().clone()
    }

    fn pay(&self) -> Result<Order> {
        collect(self, self, self.order()).now_or_never().unwrap()
    }

    fn cancel(&self) -> Result<Order> {
        cancel(self, self, self.order()).now_or_never().unwrap()
    }

    fn note(&self, call: impl Into<String>) {
        self.calls.borrow_mut().push(call.into());
    }

    fn remote<T>(
        &self,
        call: &'static str,
        effect: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.note(call);
        let network = self.network.get();
        let outcome = (network != Network::LosesTheRequest).then(effect);
        if self.cancel_during.get() == Some(call) {
            self.cancel_during.take();
            let _ = self.cancel();
        }
        outcome
            .filter(|_| network != Network::LosesTheAnswer)
            .unwrap_or(Err(Failure::Unknown("lost".into())))
    }

    fn holds_money(&self) -> bool {
        self.charged.get() && !self.reversed.get()
    }
}

impl Book for Shop {
    async fn reload(&self, _: &Order) -> Result<Order> {
        Ok(self.order())
    }

    async fn save(&self, order: Order) -> Result<Order> {
        self.note(format!("save {:?} {:?}", order.status, order.payment_status));
        self.order.replace(order);
        Ok(self.order())
    }

    async fn hold(&self, order: Order) -> Result<Order> {
        Ok(order)
    }

    async fn release(&self, _: &Order) -> Result<()> {
        self.note("release");
        Ok(())
    }

    async fn notify(&self, _: &Order, subject: &str, _: &str) -> Result<()> {
        self.note(subject);
        Ok(())
    }

    async fn commit(&self) -> Result<()> {
        self.note("commit");
        Ok(())
    }
}

impl Gateway for Shop {
    async fn prepare(&self, _: &Order) -> Result<String, Failure> {
        self.remote("prepare", || Ok("pi_1".into()))
    }

    async fn collect(&self, _: &Order, reference: &str) -> Result<(), Failure> {
        assert_eq!(
            self.order().payment_reference.as_deref(),
            Some(reference),
            "stored before money moves"
        );
        self.remote("collect", || {
            self.charged.set(
                self.charged.get()
                    || !(self.reversed.get() || self.network.get() == Network::Declines),
            );
            self.charged.get().then_some(()).ok_or(Failure::Declined("No funds.".into()))
        })
    }

    async fn reverse(&self, _: &Order, _: &str) -> Result<Reversal, Failure> {
        self.remote("reverse", || {
            self.reversed.set(true);
            Ok(if self.charged.get() { Reversal::Returned } else { Reversal::NeverTaken })
        })
    }
}

fn code(outcome: Result<Order>) -> Option<Code> {
    outcome.err().map(|error| error.code())
}

#[test]
fn a_payment_is_named_then_taken_then_confirmed() {
    let shop = Shop::with_an_order_to_pay();
    assert_eq!(code(shop.pay()), None);
    assert_eq!(
        shop.calls.take(),
        ["prepare", "save Pending Processing", "collect", "save Paid Paid", "Order confirmed"]
    );
}

#[test]
fn a_decline_releases_cancels_and_notifies_and_that_is_kept() {
    let shop = Shop::with_an_order_to_pay();
    shop.network.set(Network::Declines);
    assert_eq!(code(shop.pay()), Some(OrderError::PAYMENT_DECLINED));
    assert_eq!(
        shop.calls.take()[2..],
        ["collect", "release", "save Cancelled Declined", "Payment declined", "commit"]
    );
}

#[test]
fn a_retry_collects_the_same_payment_and_prepares_no_other() {
    let shop = Shop::with_an_order_to_pay();
    shop.order.borrow_mut().payment_reference = Some("pi_1".into());
    shop.network.set(Network::LosesTheAnswer);
    assert_eq!(code(shop.pay()), Some(Code::Upstream));
    shop.network.set(Network::Works);
    assert_eq!(code(shop.pay()), None);
    assert_eq!(shop.calls.take(), ["collect", "collect", "save Paid Paid", "Order confirmed"]);
}

#[test]
fn a_refusal_that_is_not_the_cards_leaves_the_order_payable_under_a_new_key() {
    struct Inactive;

    impl Gateway for Inactive {
        async fn prepare(&self, _: &Order) -> Result<String, Failure> {
            Err(Failure::Refused(Error::new(Code::Upstream, "The account is not active")))
        }

        async fn collect(&self, _: &Order, _: &str) -> Result<(), Failure> {
            unreachable!("nothing was prepared")
        }

        async fn reverse(&self, _: &Order, _: &str) -> Result<Reversal, Failure> {
            unreachable!("nothing was prepared")
        }
    }

    let shop = Shop::with_an_order_to_pay();
    let before = shop.order();
    assert_eq!(
        code(collect(&shop, &Inactive, shop.order()).now_or_never().unwrap()),
        Some(Code::Upstream)
    );
    assert_eq!(shop.calls.take(), ["save Pending Unpaid", "commit"]);
    assert_ne!(shop.order().payment_key, before.payment_key);
}

#[test]
fn a_free_order_calls_no_gateway() {
    let shop = Shop::with_an_order_to_pay();
    shop.order.borrow_mut().total = Money::ZERO;
    assert_eq!(code(shop.pay()), None);
    assert_eq!(shop.calls.take(), ["save Paid Paid", "Order confirmed"]);
}

#[test]
fn a_refund_is_recorded_as_due_before_it_is_asked_for() {
    let shop = Shop::with_an_order_to_pay();
    assert_eq!(code(shop.pay()), None);
    shop.calls.take();
    assert_eq!(code(shop.cancel()), None);
    assert_eq!(code(shop.cancel()), Some(Code::Conflict));
    assert_eq!(
        shop.calls.take(),
        ["release", "save Cancelled RefundDue", "reverse", "save Cancelled Refunded"]
    );
}

#[test]
fn a_cancel_before_the_payment_is_named_stops_it() {
    let shop = Shop::with_an_order_to_pay();
    shop.cancel_during.set(Some("prepare"));
    assert_eq!(code(shop.pay()), Some(Code::Conflict));
    assert_eq!(shop.calls.take(), ["prepare", "release", "save Cancelled Unpaid"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, ..seeded() })]

    #[test]
    fn whatever_happens_the_money_matches_the_status(steps in prop::collection::vec(
        (
            prop::sample::select(&[Move::Pay, Move::Pay, Move::Cancel, Move::Ship, Move::Deliver][..]),
            prop::sample::select(&[Network::Works, Network::Works, Network::Declines, Network::LosesTheRequest, Network::LosesTheAnswer][..]),
            prop::sample::select(&[None, None, None, Some("prepare"), Some("collect"), Some("reverse")][..]),
        ),
        1..10,
    )) {
        use Status::*;
        let shop = Shop::with_an_order_to_pay();
        for (step, network, cancel_during) in steps {
            let before = shop.order().status;
            shop.network.set(network);
            shop.cancel_during.set(cancel_during);
            let _ = match step {
                Move::Pay => shop.pay(),
                Move::Cancel => shop.cancel(),
                _ => advance(&shop, shop.order(), step).now_or_never().unwrap(),
            };

            let Order { status, payment_status, .. } = shop.order();
            let legal = matches!((before, status), (Pending, Paid) | (Paid, Shipped) | (Shipped, Delivered) | (Pending | Paid, Cancelled));
            prop_assert!(before == status || legal, "{before:?} to {status:?}");
            match status {
                Paid | Shipped | Delivered => prop_assert!(shop.holds_money()),
                Cancelled => prop_assert!(!shop.holds_money() || payment_status == PaymentStatus::RefundDue),
                Pending => prop_assert_eq!(payment_status, PaymentStatus::Processing),
            }
            let releases = shop.calls.borrow().iter().filter(|call| *call == "release").count();
            prop_assert_eq!(releases, usize::from(status == Cancelled));
        }
    }
}
