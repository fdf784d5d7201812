rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 7420418847
  files:
  - duration:
      nanoseconds: 7420418847
    message_count: 442
    path: frames.mcap
    starting_time:
      nanoseconds_since_epoch: 1798127399631399904
  message_count: 442
  relative_file_paths:
  - frames.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798127399631399904
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 21
    topic_metadata:
      name: /front/odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 60
    topic_metadata:
      name: /v2v/state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/VehicleState
      type_description_hash: 
        RIHS01_c99f2476f1201b6394f04501c747c7d17740d68afd84a331e2ec85508df7b0e0
  - message_count: 19
    topic_metadata:
      name: /simulator/truth
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Truth
      type_description_hash: 
        RIHS01_19034b045c48b6412ee4d41fe098734e485e843295c20442219d93f4da3ea147
  - message_count: 116
    topic_metadata:
      name: /front/chirp_mask
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/ChirpMask
      type_description_hash: 
        RIHS01_894bc797bf30337d37d70dd6e9ed4c9f3874c83cdadcce86e9f6a9c104431d39
  - message_count: 17
    topic_metadata:
      name: /front/tracks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Tracks
      type_description_hash: 
        RIHS01_dd3e111462ac451591d2b3338f1eb7031f8efa9181c0a6aea4ee4dc1d330134c
  - message_count: 130
    topic_metadata:
      name: /v2v/schedule
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Schedule
      type_description_hash: 
        RIHS01_e3cdabf2eab38b546a71aa4df9a9f4473d9236c3e6a85bd47cb79a519c4f3d62
  - message_count: 14
    topic_metadata:
      name: /front/radar/frame
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/RadarFrame
      type_description_hash: 
        RIHS01_c57bd03a5ec5a26d7ae1a1e8784796f7b5e50d63d1aa3ee8521c6ac90d609691
  - message_count: 13
    topic_metadata:
      name: /front/radar/frame_context
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/FrameContext
      type_description_hash: 
        RIHS01_7888e41cf8ee282fc742d0fcbda304b6fadb5bffc739f80abcea4e5ae06e8e4c
  - message_count: 13
    topic_metadata:
      name: /v2v/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Detections
      type_description_hash: 
        RIHS01_0c72c57230b1093c316eeef8f129ded55b1d5358736e83d22eb84f45a5105828
  - message_count: 13
    topic_metadata:
      name: /front/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Detections
      type_description_hash: 
        RIHS01_0c72c57230b1093c316eeef8f129ded55b1d5358736e83d22eb84f45a5105828
  - message_count: 26
    topic_metadata:
      name: /v2v/sightings
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Sightings
      type_description_hash: 
        RIHS01_ce354aad0a3b0f0700daf796c7f86cd1b6276d76b46e7151d36f75c17d8a1f2f
  version: 8
