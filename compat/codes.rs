//! Part of `error-envelope`: the shop's codes, under the names that they had as variants of `Code`. Each
//! equals the constant of `libs/shop`.

use crate::{Code, Kind};

#[allow(non_upper_case_globals)]
#[doc(hidden)]
impl Code {
    pub const PaymentDeclined: Code = Code::App(&Kind {
        status: 402,
        name: "PAYMENT_DECLINED",
        title: "Payment Declined",
        meaning: "The payment was refused and the order named by `orderId` is cancelled.",
    });
    pub const InsufficientFunds: Code = Code::App(&Kind {
        status: 409,
        name: "INSUFFICIENT_FUNDS",
        title: "Insufficient Funds",
        meaning: "The sending account holds less than the amount. No money moved.",
    });
    pub const OutOfStock: Code = Code::App(&Kind {
        status: 409,
        name: "OUT_OF_STOCK",
        title: "Out of Stock",
        meaning: "A product has too little stock. Nothing was reserved.",
    });
}
