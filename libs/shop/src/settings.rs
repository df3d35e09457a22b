//! The shop's variables.

use sprig::Money;
use sprig::settings::Setting;

/// The tax on an order, in millionths.
pub const TAX_RATE: Setting<i64> =
    Setting::new("tax_rate", "a fraction from 0 to 1, such as 0.0825", |text| {
        Money::parse_scaled(text, 6).ok().filter(|rate| (0..=1_000_000).contains(rate))
    });

/// The currency of card payments.
pub const CURRENCY: Setting<String> =
    Setting::new("currency", "the ISO code of a currency that Stripe charges in cents", |text| {
        let code = text.trim().to_ascii_lowercase();
        IN_CENTS.split(' ').any(|known| known == code).then_some(code)
    });

/// Stripe's currencies, less those that it counts in whole units or in thousandths, in which an amount
/// in cents would be another amount, and `isk`, of which it charges no fractions.
const IN_CENTS: &str = "aed afn all amd ang aoa ars aud awg azn bam bbd bdt bgn bmd bnd bob brl bsd btn bwp byn bzd \
    cad cdf chf cny cop crc cve czk dkk dop dzd egp etb eur fjd fkp gbp gel ghs gip gmd gtq gyd hkd hnl hrk htg huf \
    idr ils inr jmd kes kgs khr kyd kzt lak lbp lkr lrd lsl mad mdl mkd mmk mnt mop mur mvr mwk mxn myr mzn nad ngn \
    nio nok npr nzd pab pen pgk php pkr pln qar ron rsd rub sar sbd scr sek sgd shp sle sll sos srd std svc szl thb \
    tjs top try ttd twd tzs uah usd uyu uzs wst xcd xcg yer zar zmw";

/// How long an unpaid order holds its stock, in milliseconds.
pub const RESERVATION_MINUTES: Setting<i64> =
    Setting::new("reservation_minutes", "a number of minutes up to 525600, such as 60", |text| {
        let thousandths = Money::parse_scaled(text.trim(), 3).ok();
        thousandths.filter(|time| (0..=525_600_000).contains(time)).map(|time| time * 60)
    });

/// Stripe's address.
pub const STRIPE_URL: Setting<String> = Setting::url("stripe_url");
/// Stripe's secret key.
pub const STRIPE_SECRET_KEY: Setting<String> = Setting::credential("stripe_secret_key");
/// What Stripe signs its webhooks with.
pub const STRIPE_WEBHOOK_SECRET: Setting<String> = Setting::credential("stripe_webhook_secret");
