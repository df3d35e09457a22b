//! The framework's variables. `docs/configuration.md` has their defaults.

use crate::setting::Setting;

/// Whether a request without credentials is an administrator's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Profile {
    /// It is.
    Dev,
    /// It is refused.
    #[default]
    Prod,
}

/// How much is logged; each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing.
    Off,
    /// 5xx answers.
    Error,
    /// 4xx answers, and what went wrong without failing a request.
    Warn,
    /// Every request.
    #[default]
    Info,
}

/// `dev` or `prod`. The spelling is strict, as the host's guard against a public `dev` relies on it.
pub const PROFILE: Setting<Profile> = Setting::new("profile", "dev or prod", |text| match text {
    "dev" => Some(Profile::Dev),
    "prod" => Some(Profile::Prod),
    _ => None,
});

/// How much is logged.
pub const LOG_LEVEL: Setting<Level> =
    Setting::new("log_level", "off, error, warn, info or debug", |text| {
        match text.to_ascii_lowercase().as_str() {
            "off" => Some(Level::Off),
            "error" => Some(Level::Error),
            "warn" => Some(Level::Warn),
            "info" | "debug" => Some(Level::Info),
            _ => None,
        }
    });

/// Requests a second per caller.
pub const RATE_LIMIT: Setting<u32> =
    Setting::new("rate_limit", "a whole number, or 0 for no limit", number);

/// How many proxies in front append to `X-Forwarded-For`.
pub const TRUSTED_PROXIES: Setting<u32> =
    Setting::new("trusted_proxies", "the number of proxies in front", number);

/// The origins whose pages may call the API.
pub const CORS_ORIGINS: Setting<Vec<String>> = Setting::new(
    "cors_origins",
    "* or origins such as https://app.example.com, with commas between",
    |text| {
        text.split(',')
            .map(|item| if item.trim() == "*" { Some("*".into()) } else { origin(item) })
            .collect()
    },
);

/// Whether those pages may send cookies and HTTP authentication.
pub const CORS_CREDENTIALS: Setting<bool> =
    Setting::parsed("cors_credentials", "true or false, and false while cors_origins has *");

/// Whether `dev` makes an administrator of any request without credentials, wherever it comes from.
pub const PUBLIC_DEV: Setting<bool> =
    Setting::new("public_dev", "true or false", |text| text.parse().ok());

/// How many passwords are hashed at a time, in all instances and replicas together.
pub const HASH_SLOTS: Setting<u32> = Setting::new("hash_slots", "a whole number from 1", |text| {
    number(text).filter(|slots| *slots > 0)
});

/// How long the host lets a request run, with what it does after its answer.
pub const REQUEST_SECONDS: Setting<i64> =
    Setting::new("request_seconds", "a whole number from 10", |text| {
        number(text).filter(|seconds| *seconds >= 10).map(i64::from)
    });

/// How long the database lets a transaction run.
pub const TRANSACTION_MILLIS: Setting<i64> =
    Setting::new("transaction_millis", "a whole number from 1", |text| {
        number(text).filter(|millis| *millis > 0).map(i64::from)
    });

/// The key that signs access tokens.
pub const JWT_SECRET: Setting<String> =
    Setting::new("jwt_secret", "32 bytes or more", |text| (text.len() >= 32).then(|| text.into()));

/// The first administrator's address.
pub const ADMIN_EMAIL: Setting<String> = Setting::new("admin_email", "an email address", text);

/// The first administrator's password.
pub const ADMIN_PASSWORD: Setting<String> =
    Setting::new("admin_password", "8-128 characters, with a letter and a digit", text);

/// Whether anyone may register.
pub const REGISTRATION: Setting<bool> =
    Setting::new("registration", "true or false", |text| text.parse().ok());

/// Whether a user must have verified their address to sign in.
pub const REQUIRE_VERIFIED_EMAIL: Setting<bool> =
    Setting::new("require_verified_email", "true or false", |text| text.parse().ok());

/// Where users reach the app, which mailed links begin with. It has no slash at its end.
pub const PUBLIC_URL: Setting<String> = Setting::new(
    "public_url",
    "the address that users reach, such as https://shop.example.com",
    |text| url(text).filter(|url| !url.contains('?')).map(|url| url.trim_end_matches('/').into()),
);

/// What a scheduler sends to have jobs run.
pub const JOBS_TOKEN: Setting<String> =
    Setting::new("jobs_token", "16 characters or more", |text| {
        Some(text.trim().to_owned()).filter(|token| token.len() >= 16)
    })
    .secret();

/// Where changes are sent.
pub const WEBHOOK_URL: Setting<String> =
    Setting::new("webhook_url", "an http:// or https:// URL", url_with_credentials).secret();

/// The OpenID Connect provider, as its tokens name it.
pub const OIDC_ISSUER: Setting<String> =
    Setting::new("oidc_issuer", "the provider's issuer URL", url);
/// The client ids that its tokens may be for.
pub const OIDC_AUDIENCE: Setting<Vec<String>> =
    Setting::new("oidc_audience", "the app's client id, or several with commas between", |text| {
        text.split(',').map(|id| Some(id.trim().to_owned()).filter(|id| !id.is_empty())).collect()
    });

/// Resend's address.
pub const RESEND_URL: Setting<String> = Setting::url("resend_url");
/// Resend's key.
pub const RESEND_API_KEY: Setting<String> = Setting::credential("resend_api_key");
/// The sender of email.
pub const EMAIL_FROM: Setting<String> =
    Setting::new("email_from", "an address, as in Clinic <desk@example.com>", |text| {
        text.contains('@').then(|| text.into())
    });
/// Twilio's address.
pub const TWILIO_URL: Setting<String> = Setting::url("twilio_url");
/// The Twilio account.
pub const TWILIO_ACCOUNT_SID: Setting<String> =
    Setting::new("twilio_account_sid", "letters and digits", word);
/// Twilio's token.
pub const TWILIO_AUTH_TOKEN: Setting<String> = Setting::credential("twilio_auth_token");
/// The sender of text messages.
pub const SMS_FROM: Setting<String> =
    Setting::new("sms_from", "a Twilio number or sender id", text);
/// The calling code of phone numbers that have no `+`, without its own.
pub const SMS_COUNTRY: Setting<String> =
    Setting::new("sms_country", "a country's calling code, such as 1 or +44", |text| {
        let code = text.trim().trim_start_matches('+');
        code.parse::<u16>()
            .ok()
            .filter(|code| (1..=999).contains(code))
            .map(|code| code.to_string())
    });
/// ntfy's address.
pub const NTFY_URL: Setting<String> = Setting::url("ntfy_url");
/// What each user's topic starts with.
pub const NTFY_TOPIC: Setting<String> =
    Setting::new("ntfy_topic", "up to 40 letters, digits, - and _", word);
/// ntfy's access token.
pub const NTFY_TOKEN: Setting<String> = Setting::credential("ntfy_token");

impl Setting<String> {
    /// A provider's address, which a component that declares it may call.
    pub const fn url(name: &'static str) -> Self {
        let mut setting = Self::new(name, "http:// or https:// and a host, with no path", origin);
        setting.is_address = true;
        setting
    }

    /// A provider's key, which is a [secret](Setting::secret) that is safe to put in a header.
    pub const fn credential(name: &'static str) -> Self {
        let read = |text: &str| {
            let key = text.trim();
            key.bytes().all(|byte| byte.is_ascii_graphic()).then(|| key.into())
        };
        Self::new(name, "the provider's key", read).secret()
    }
}

fn text(text: &str) -> Option<String> {
    Some(text.into())
}

fn number(text: &str) -> Option<u32> {
    text.trim().parse().ok()
}

fn word(text: &str) -> Option<String> {
    let plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    (plain && text.len() <= 40).then(|| text.into())
}

fn url(text: &str) -> Option<String> {
    let url = text.trim();
    let end = url.find("://")? + 3;
    let end = url[end..].find(['/', '?']).map_or(url.len(), |at| end + at);
    let is_plain = url.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"#<>".contains(&byte));
    origin(&url[..end]).filter(|_| is_plain).map(|_| url.into())
}

/// It may have `user:password@` before its host.
fn url_with_credentials(text: &str) -> Option<String> {
    let (scheme, rest) = text.trim().split_once("://")?;
    let authority = rest.split(['/', '?']).next()?;
    let host = authority.rfind('@').map_or(0, |at| at + 1);
    url(&[scheme, "://", &rest[host..]].concat()).map(|_| text.trim().into())
}

fn origin(text: &str) -> Option<String> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let host = origin.strip_prefix("https://").or(origin.strip_prefix("http://"))?;
    let plain = host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:[]".contains(&byte));
    plain.then_some(origin)
}
