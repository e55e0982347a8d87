//! What every request must show, and what every answer carries.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

/// Nothing may be fetched from or sent to another host. Only the report has styles inside it.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(crate) struct Guard {
    pub token: String,
    pub names: Vec<String>,
}

impl Guard {
    /// A site can point a name of its own at this address, and then read the page as if it were its
    /// own. It cannot do so with an IP address. The port is left out, since a tunnel changes it.
    fn knows_host(&self, request: &Request) -> bool {
        let host = request.headers().get(header::HOST).map(HeaderValue::as_bytes);
        let Some(authority) = host.and_then(|it| Authority::try_from(it).ok()) else {
            return false;
        };
        let host = authority.host();
        host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || self.names.iter().any(|name| name.eq_ignore_ascii_case(host))
    }

    /// There is no cookie, since a browser would show it to every other port of the host too.
    /// A proxy may strip `Authorization` or put its own there, so any one of three places will do.
    fn sees_token(&self, request: &Request) -> bool {
        let values = |name: &str| request.headers().get_all(name).into_iter();
        let bearers =
            values("authorization").filter_map(|value| value.as_bytes().strip_prefix(b"Bearer "));
        let own = values("x-slotfarm-token").map(HeaderValue::as_bytes);
        let pairs = request.uri().query().unwrap_or_default().split('&');
        let in_query = pairs.filter_map(|pair| pair.strip_prefix("token=")).map(str::as_bytes);
        bearers.chain(own).chain(in_query).any(|shown| shown.ct_eq(self.token.as_bytes()).into())
    }
}

pub(crate) async fn check(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = if !guard.knows_host(&request) {
        let cause = "This page does not go by that name. Start it with --web-name NAME.\n";
        (StatusCode::FORBIDDEN, cause).into_response()
    } else if !guard.sees_token(&request) {
        let cause = "This page needs its token. Open the link that slotfarm printed.\n";
        (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], cause).into_response()
    } else {
        next.run(request).await
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
