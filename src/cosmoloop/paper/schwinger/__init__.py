"""The paper's reduced Schwinger method."""
