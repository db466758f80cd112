"""Drawing: placed blocks and routes as geometry."""
