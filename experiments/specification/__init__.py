"""What a bearing must meet: its references, the required conditions and the decision rule."""
