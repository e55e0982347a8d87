//! Reaching a coordinator over TLS.

use std::error::Error;
use std::time::Duration;

use slotfarm_proto::MAX_MESSAGE_BYTES;
use slotfarm_proto::access::{Access, SERVER_NAME, Secret};
use slotfarm_proto::wire::checkpoints_client::CheckpointsClient;
use slotfarm_proto::wire::farm_client::FarmClient;
use slotfarm_proto::wire::programs_client::ProgramsClient;
use slotfarm_proto::wire::runs_client;
use tokio::task::JoinSet;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

const PATIENCE: Duration = Duration::from_secs(5);

/// A client that shows the token with every call.
pub type Client = FarmClient<InterceptedService<Channel, Bearer>>;

pub(crate) type CheckpointClient = CheckpointsClient<InterceptedService<Channel, Bearer>>;

pub(crate) type ProgramClient = ProgramsClient<InterceptedService<Channel, Bearer>>;

pub(crate) type RunsClient = runs_client::RunsClient<InterceptedService<Channel, Bearer>>;

/// A client of each service, on one connection.
pub(crate) struct Clients {
    pub farm: Client,
    pub checkpoints: CheckpointClient,
    pub programs: ProgramClient,
    pub runs: RunsClient,
}

/// Adds the token to a call.
#[derive(Clone)]
pub struct Bearer(AsciiMetadataValue);

impl Bearer {
    fn of(secret: &Secret) -> Result<Self, ConnectError> {
        let malformed =
            |_| ConnectError::Mismatch("the access file's token is malformed".to_owned());
        let mut value: AsciiMetadataValue =
            format!("Bearer {}", secret.0).parse().map_err(malformed)?;
        value.set_sensitive(true);
        Ok(Self(value))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        request.metadata_mut().insert("authorization", self.0.clone());
        Ok(request)
    }
}

/// Why no address led to the coordinator.
#[derive(Debug, thiserror::Error)]
pub enum ConnectError {
    /// It may answer later.
    #[error("{0}")]
    Unreachable(String),
    /// The access file does not fit it.
    #[error("{0}")]
    Mismatch(String),
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source())
        .last()
        .map_or_else(String::new, ToString::to_string)
}

/// Tries every address at once, and keeps the first that shows the right certificate.
async fn channel(access: &Access) -> Result<Channel, ConnectError> {
    let tls = ClientTlsConfig::new()
        .ca_certificate(Certificate::from_pem(&access.certificate))
        .domain_name(SERVER_NAME);
    let mut attempts = JoinSet::new();
    for address in &access.addresses {
        let endpoint = Endpoint::from_shared(format!("https://{address}"))
            .ok()
            .filter(|endpoint| endpoint.uri().port().is_some());
        let endpoint = endpoint.ok_or_else(|| {
            ConnectError::Mismatch(format!("`{address}` is not an address: write HOST:PORT"))
        })?;
        let endpoint = endpoint.tls_config(tls.clone()).map_err(|error| {
            ConnectError::Mismatch(format!(
                "the access file's certificate is malformed: {}",
                root_cause(&error)
            ))
        })?;
        // Pings notice a coordinator that has vanished without closing the connection.
        let endpoint = endpoint
            .http2_keep_alive_interval(PATIENCE)
            .keep_alive_timeout(3 * PATIENCE)
            .keep_alive_while_idle(true);
        let address = address.clone();
        attempts.spawn(async move {
            let attempt = tokio::time::timeout(PATIENCE, endpoint.connect()).await;
            attempt
                .map_or_else(
                    |_| Err("no answer".to_owned()),
                    |result| result.map_err(|error| root_cause(&error)),
                )
                .map_err(|cause| format!("{address}: {cause}"))
        });
    }
    let mut failures = Vec::new();
    while let Some(Ok(attempt)) = attempts.join_next().await {
        match attempt {
            Ok(channel) => return Ok(channel),
            Err(failure) => failures.push(failure),
        }
    }
    failures.sort();
    // Another farm may have one of the addresses, while ours has yet to come up on the rest.
    let are_all_strangers = failures.iter().all(|failure| failure.contains("certificate"));
    Err(match failures.first() {
        Some(failure) if are_all_strangers => ConnectError::Mismatch(format!(
            "the coordinator's certificate is not the one in the access file ({failure}); copy \
             the file again"
        )),
        None => ConnectError::Mismatch(
            "the access file lists no address; give one with --connect".to_owned(),
        ),
        Some(_) => ConnectError::Unreachable(format!("cannot reach {}", failures.join("; "))),
    })
}

/// Connects to the coordinator that an access file names.
pub async fn connect(access: &Access) -> Result<Client, ConnectError> {
    Ok(connect_all(access).await?.farm)
}

pub(crate) async fn connect_all(access: &Access) -> Result<Clients, ConnectError> {
    let (bearer, channel) = (Bearer::of(&access.token)?, channel(access).await?);
    let farm = FarmClient::with_interceptor(channel.clone(), bearer.clone())
        .max_decoding_message_size(MAX_MESSAGE_BYTES)
        .max_encoding_message_size(MAX_MESSAGE_BYTES);
    Ok(Clients {
        farm,
        checkpoints: CheckpointsClient::with_interceptor(channel.clone(), bearer.clone()),
        programs: ProgramsClient::with_interceptor(channel.clone(), bearer.clone()),
        runs: runs_client::RunsClient::with_interceptor(channel, bearer),
    })
}

/// A connection for a client of any service, which shows `secret` with every call.
pub async fn connect_showing(
    access: &Access,
    secret: &Secret,
) -> Result<InterceptedService<Channel, Bearer>, ConnectError> {
    Ok(InterceptedService::new(channel(access).await?, Bearer::of(secret)?))
}

/// Asks the standard gRPC health check whether the coordinator is serving.
pub async fn check_health(access: &Access) -> Result<(), ConnectError> {
    let mut client = HealthClient::new(channel(access).await?);
    match tokio::time::timeout(PATIENCE, client.check(HealthCheckRequest::default())).await {
        Ok(Ok(answer)) if answer.get_ref().status() == ServingStatus::Serving => Ok(()),
        _ => Err(ConnectError::Unreachable("the coordinator is not serving".to_owned())),
    }
}
