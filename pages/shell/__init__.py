"""What surrounds every page: navigation, state and links, controls, jobs and the server."""
