"""Why a bearing reads as it does. Nothing here plays a part in the verdict."""
