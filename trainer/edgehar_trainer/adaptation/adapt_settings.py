"""What decides an adaptation."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from edgehar_trainer.settings import Checked, Count, MethodOptions, Range, Settings

_AS_IN_THE_PAPERS: dict[str, Any] = {"augment": False, "label_smoothing": 0.0, "weight_decay": 5e-4}


@dataclass(frozen=True)
class Adaptation(Checked):
    """docs/adapting.md says what each one does."""

    method: str = "self_training"
    steps: int = 600
    epochs: int = 0
    """Above 0 it decides `steps` and `rounds`. An epoch draws as many windows as the source has."""
    batch_size: int = 48
    """Windows of the source in a step, and as many of the wearer."""
    learning_rate: float = 1e-3
    rounds: Count = 4
    """How often the source's accuracy is checked, and DGDATA labels its states anew."""
    context_s: Annotated[float, Range(0, 3600)] = 60.0
    """Half of the longest bout that the wearer's recording is cut into."""
    even_prior: bool = False
    """Makes the pseudo-labels equally frequent. It harms unless the activities truly were."""
    second_opinion: bool = True
    """Without it no second teacher is trained, which saves some seconds."""
    from_scratch: bool = False
    """As in the papers: new weights, plain Adam, and no augmentation or label smoothing."""
    momentum: float = 0.9
    seed: int = 0
    device: str = "auto"
    options: MethodOptions = field(default_factory=MethodOptions)
    """The method's own settings, which `adaptation_from` fills in."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.loop_settings(Settings())

    def loop_settings(self, trained: Settings) -> Settings:
        """For the training loop. Augmentation and regularisation stay as they were in training."""
        return replace(
            replace(trained, **_AS_IN_THE_PAPERS) if self.from_scratch else trained,
            method="compact",
            network="compact",
            options=MethodOptions(),
            keep="last",
            background=0.0,
            data_share=1.0,
            epochs=self.epochs,
            optimizer="adam" if self.from_scratch else "adamw",
            momentum=self.momentum,
            steps=self.steps,
            checkpoint_steps=-(-self.steps // self.rounds),
            batch_size=self.batch_size,
            learning_rate=self.learning_rate,
            seed=self.seed,
            device=self.device,
        )
