rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 33713626833
  files:
  - duration:
      nanoseconds: 33713626833
    message_count: 39
    path: sightings.mcap
    starting_time:
      nanoseconds_since_epoch: 1798127423277799851
  message_count: 39
  relative_file_paths:
  - sightings.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798127423277799851
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 39
    topic_metadata:
      name: /v2v/sightings
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cav_tap_scheduler/msg/Sightings
      type_description_hash: 
        RIHS01_ce354aad0a3b0f0700daf796c7f86cd1b6276d76b46e7151d36f75c17d8a1f2f
  version: 8
