# lazy_loader reads this file, and takes only relative imports.
from .address import Address as Address
from .decision import Decision as Decision
from .decoder import Decoder as Decoder
from .decoder import FitCheck as FitCheck
from .decoder import Stream as Stream
from .errors import InputError as InputError
from .evaluation import Evaluation as Evaluation
from .evaluation import evaluate as evaluate
from .kinds import check_fit as check_fit
from .kinds import load as load
from .kinds import refresh as refresh
from .kinds import train as train
from .parts import Classifier as Classifier
from .parts import Features as Features
from .parts import Gate as Gate
from .recipes import Recipe as Recipe
from .recording import Recording as Recording
