"""Learn a plant that runs under PI control, then analyse the result in python-control."""

import control
import gymnasium as gym
import numpy as np
from matplotlib.figure import Figure

import cldeepc
from cldeepc_envs import RandomSteps

DT = 0.2
s = control.tf("s")
env = gym.make(
    "InnovationLTI-v0",
    plant=2 / ((s + 1) * (s**2 + 0.6 * s + 2)),
    dt=DT,
    process_covariance=1e-3,
    measurement_covariance=1e-4,
    reference=RandomSteps(-1, 1),
    u_bounds=(-2, 2),
    R_delta=0.3,
)
pi = 0.2 + 0.25 / s
data = cldeepc.collect(env, 1000, seed=0, policy=pi, dither=0.3)
policy = cldeepc.CLDeePC.for_env(env).fit(data)
print(cldeepc.evaluate(env, {"PI": pi, "CL-DeePC": policy}, seeds=range(1, 4)))

plant, model = env.unwrapped.plant.to_statespace(), policy.to_statespace(DT, order=3)
print("Singular values:", policy.singular_values()[:6].round(3))
print("True poles:     ", np.sort_complex(plant.poles()).round(3))
print("Learned poles:  ", np.sort_complex(model.poles()).round(3))

linear = policy.to_controller(DT)
frequencies = np.geomspace(0.01, 0.999 * np.pi / DT, 500)
gain, phase, *_ = control.margin(control.frd(-linear["u[0]", "y[0]"] * plant, frequencies))
print(f"Gain margin {gain:.2f}, phase margin {phase:.0f} degrees")

figure = Figure(figsize=(8, 4.5), layout="constrained")
upper, lower = figure.subplots(2, sharex=True)
time = DT * np.arange(50)
for label, law in (("no limits", linear), ("with limits", policy.to_iosystem(DT))):
    loop = control.interconnect([plant, law], inplist="r[0]", outlist=["y[0]", "u[0]"])
    y, u = control.input_output_response(loop, time, 1.5).outputs
    upper.plot(time, y, label=label)
    lower.step(time, u, where="post")
upper.set(ylabel="y", title="A step of the reference to 1.5")
lower.set(ylabel="u", xlabel="time (s)")
upper.legend()
figure.savefig("python_control.png")
print("Saved python_control.png")
