//! The API's description, made from the types that it reads and writes.

use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use crate::Order;
use crate::map::{self, Agents};
use crate::status::{Channel, Choice, Plots, Status, Vitals};

/// An OpenAPI 3.1 document.
pub fn openapi() -> Value {
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut types = settings.into_generator();
    let typed = |schema: schemars::Schema| json!({ "application/json": { "schema": schema } });
    let plain = |kind: &str| json!({ kind: {} });
    let status = typed(types.subschema_for::<Status>());
    let refusal = json!({
        "description": "400 wrong, 401 no token, 403 a foreign Host or Origin, 409 conflict, 413 too large, 429 too often, 503 failed",
        "content": { "application/json": { "schema": { "type": "object", "properties": { "error": { "type": "string" } } } } },
    });
    let operation = |summary: &str, content: Value| json!({ "summary": summary, "responses": { "200": { "description": summary, "content": content }, "default": refusal } });
    let mut paths: Map<_, _> = [
        ("/api/status", "The show and its nodes", status.clone()),
        ("/api/map", "The world from above", typed(types.subschema_for::<map::Map>())),
        ("/api/agents", "The agents on the screen", typed(types.subschema_for::<Agents>())),
        ("/api/health", "Each node's last two minutes", typed(types.subschema_for::<Vec<Vitals>>())),
        ("/api/channels", "Each channel's crossings, pins and settings", typed(types.subschema_for::<Vec<Channel>>())),
        ("/api/plots", "The run's progress and spread", typed(types.subschema_for::<Plots>())),
        ("/api/scenes", "The scenes and recordings to choose from", typed(types.subschema_for::<Vec<Choice>>())),
        ("/api/preview", "The screen, small, and up to a second old", plain("image/jpeg")),
        ("/api/picture", "The screen at full size", plain("image/png")),
        ("/api/trajectories", "The run that is on the screen", plain("text/csv")),
        ("/api/openapi.json", "This document", plain("application/json")),
        ("/metrics", "Prometheus metrics", plain("text/plain")),
    ]
    .into_iter()
    .map(|(path, summary, content)| (path.to_owned(), json!({ "get": operation(summary, content) })))
    .collect();
    let mut command = operation("Carries a command out, and gives the status after it", status);
    command["requestBody"] = json!({ "required": true, "content": typed(types.subschema_for::<Order>()) });
    paths.insert("/api/command".to_owned(), json!({ "post": command }));
    let socket = "A WebSocket. The text `next` is answered with the status as text, then the agents as binary: x, z and \
                  heading in degrees for each id, as little-endian 32-bit floats, with NaN for an absent agent's x. \
                  A binary message of the same form places the agents of the scene's external groups.";
    let responses = json!({ "101": { "description": "It is open" }, "default": refusal });
    paths.insert("/api/socket".to_owned(), json!({ "get": { "summary": socket, "responses": responses } }));
    json!({
        "openapi": "3.1.0",
        "info": { "title": "cyclorama console", "version": env!("CARGO_PKG_VERSION") },
        "security": [{ "token": [] }],
        "paths": paths,
        "components": {
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            "schemas": types.take_definitions(true),
        },
    })
}
