//! From an address to its answer.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::from_fn_with_state;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use slotfarm_analysis::AnalysisError;
use slotfarm_store::{Fault, StoreError};

use crate::cache::Cache;
use crate::guard::{self, Guard};
use crate::views::{Choice, View};

const PAGE: &str = include_str!("../page/index.html");
const STYLE: &str = include_str!("../page/style.css");
/// One file, since an import would not carry the token.
const SCRIPT: &str = concat!(
    "'use strict';\n",
    include_str!("../page/parts.js"),
    include_str!("../page/table.js"),
    include_str!("../page/charts.js"),
    include_str!("../page/farm.js"),
    include_str!("../page/sweep.js"),
    include_str!("../page/cell.js"),
    include_str!("../page/main.js"),
);

const JSON: &str = "application/json";
const CSV: &str = "text/csv; charset=utf-8";
const VIEWS: [(&str, View, &str); 9] = [
    ("/api/sweeps", View::Sweeps, JSON),
    ("/api/workers", View::Workers, JSON),
    ("/api/incidents", View::Incidents, JSON),
    ("/api/cells", View::Cells, JSON),
    ("/api/cell", View::Cell, JSON),
    ("/api/run", View::Run, JSON),
    ("/api/failures", View::Failures, JSON),
    ("/api/summary.csv", View::Summary, CSV),
    ("/metrics", View::Metrics, "text/plain; version=0.0.4; charset=utf-8"),
];

pub(crate) fn router(guard: Guard, cache: Arc<Cache>) -> Router {
    let (page, token) = (PAGE.replace("TOKEN", &guard.token), guard.token.clone());
    let typed = |kind: &'static str, text: &'static str| ([(header::CONTENT_TYPE, kind)], text);
    let mut router = Router::new()
        .route("/", get(Html(page)))
        .route("/style.css", get(typed("text/css; charset=utf-8", STYLE)))
        .route("/script.js", get(typed("text/javascript; charset=utf-8", SCRIPT)))
        .route("/report", get(|State(cache), Query(choice)| report(cache, choice, token)));
    for (path, view, kind) in VIEWS {
        let answer =
            move |State(cache), Query(choice), headers| show(cache, view, choice, kind, headers);
        router = router.route(path, get(answer));
    }
    // The first page need not wait for a large sweep to be added up.
    tokio::spawn(Arc::clone(&cache).get(View::Cells, Choice::default()));
    router.with_state(cache).layer(from_fn_with_state(Arc::new(guard), guard::check))
}

fn refusal(error: AnalysisError) -> Response {
    let (status, cause) = match error {
        AnalysisError::NotFound(cause)
        | AnalysisError::Store(StoreError { fault: Fault::NoSweep(cause), .. }) => {
            (StatusCode::NOT_FOUND, cause)
        }
        other => (StatusCode::INTERNAL_SERVER_ERROR, other.to_string()),
    };
    let body = serde_json::json!({ "error": cause }).to_string();
    (status, [(header::CONTENT_TYPE, JSON)], body).into_response()
}

async fn show(
    cache: Arc<Cache>,
    view: View,
    choice: Choice,
    kind: &'static str,
    headers: HeaderMap,
) -> Response {
    match cache.get(view, choice).await {
        Err(error) => refusal(error),
        Ok(made) if headers.get(header::IF_NONE_MATCH).is_some_and(|it| *it == made.tag) => {
            StatusCode::NOT_MODIFIED.into_response()
        }
        Ok(made) => {
            let headers = [(header::CONTENT_TYPE, kind), (header::ETAG, &made.tag)];
            (headers, made.content.body.clone()).into_response()
        }
    }
}

/// The report's page, or one of the files that it links to.
async fn report(cache: Arc<Cache>, mut choice: Choice, token: String) -> Response {
    let (file, sweep) = (choice.file.take(), choice.sweep.clone());
    let made = match cache.get(View::Report, choice).await {
        Ok(made) => made,
        Err(error) => return refusal(error),
    };
    let Some(file) = file else {
        let escaped = |name: String| String::from_iter(name.bytes().map(|it| format!("%{it:02x}")));
        let sweep = sweep.map(|name| format!("&amp;sweep={}", escaped(name))).unwrap_or_default();
        let mut page = String::from_utf8_lossy(&made.content.body).into_owned();
        for folder in ["tables/", "charts/"] {
            let linked = format!("<a href=\"?token={token}{sweep}&amp;file={folder}");
            page = page.replace(&format!("<a href=\"{folder}"), &linked);
        }
        return Html(page).into_response();
    };
    let Some(content) = made.content.files.get(&file).cloned() else {
        return refusal(AnalysisError::NotFound("the report has no such file".to_owned()));
    };
    let name = format!("attachment; filename={}", file.rsplit('/').next().unwrap_or_default());
    ([(header::CONTENT_DISPOSITION, name)], content).into_response()
}
