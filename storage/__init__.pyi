from .errors import StorageError as StorageError
from .library import default_members as default_members
from .models import load_model as load_model
from .models import save_model as save_model
from .readers import read_recording as read_recording
