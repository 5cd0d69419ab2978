# Add this channel to those in the input_channels.param.yaml of Autoware's tracker. docs/stacks.md has the rest.
/**:
  ros__parameters:
    input_channels:
      lidar_pmb:
        associator_type: bev
        flags:
          can_spawn_new_tracker: true
          can_trust_existence_probability: false  # An obstacle has none of its own
          can_trust_extension: true
          can_trust_classification: true
          can_trust_orientation: true
        optional:
          name: "pmb"
          short_name: "Pmb"
