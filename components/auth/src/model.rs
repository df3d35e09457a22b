use identity::{Naming, Profile, User};
use sprig::prelude::*;
use sprig::{Context, Description, Password, Reply, Response, Verbatim};

#[derive(Input)]
pub struct Registration {
    #[check(flatten)]
    pub profile: Profile,
    #[check(not_blank("Password is required"))]
    #[example("correct horse 1")]
    pub password: Password,
    #[check(flatten)]
    pub naming: Naming,
}

#[derive(Input)]
pub struct Credentials {
    /// Or the username.
    #[check(not_blank("Email is required"), alias("username"))]
    #[example("user@example.com")]
    pub email: String,
    #[check(not_empty("Password is required"))]
    #[example("correct horse 1")]
    pub password: Verbatim,
}

#[derive(Input)]
pub struct Refresh {
    #[check(not_blank("Refresh token is required"))]
    pub refresh_token: String,
}

#[derive(Input)]
pub struct SignOut {
    /// Without it, the sign-in of the bearer token ends.
    pub refresh_token: Option<String>,
}

#[derive(Input)]
pub struct PasswordChange {
    #[check(not_empty("Current password is required"), alias("oldPassword"))]
    pub current_password: Verbatim,
    #[check(not_blank("Password is required"))]
    pub new_password: Password,
}

#[derive(Serialize, Schema)]
#[schema(name = "StreamTicket")]
pub struct Ticket {
    /// Send it as `?ticket=` to an event stream.
    pub ticket: String,
    /// Seconds within which to do so.
    pub expires_in: i64,
}

/// As [`Created`], but a user lives under `/api/users`.
pub struct Registered(pub User);

impl Reply for Registered {
    fn reply(self, context: &Context) -> Result<Response> {
        let location = format!("/api/users/{}", self.0.id);
        let mut response = Created(self.0).reply(context)?;
        response.headers.set("location", &location);
        Ok(response)
    }

    fn describe(description: &mut Description) {
        Created::<User>::describe(description);
    }
}
