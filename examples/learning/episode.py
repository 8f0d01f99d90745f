import gymnasium

import tscli

options = {"records": tscli.build(congestion="both"), "k": 4, "pricing": "kleinrock", "rate": 6}
env = gymnasium.make("tscli.gym:tscli/Admission-v1", **options)
observation, info = env.reset(seed=0)
admitted, terminated, truncated = 0, False, False
while not (terminated or truncated):
    action = 0 if info["action_mask"][0] else 4
    observation, reward, terminated, truncated, info = env.step(action)
    admitted += reward
print(f"admitted {admitted:.0f} requests")
