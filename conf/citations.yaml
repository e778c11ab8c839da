# What a LaTeX table cites for each pipeline, quoted paper and database: a BibTeX type, then its fields.
albuquerque2016:
  type: article
  author: >-
    de Albuquerque, Victor Hugo C. and Nunes, Thiago M. and Pereira, Danillo R. and Luz, Eduardo
    Jos{\'e} da S. and Menotti, David and Papa, Jo{\~a}o P. and Tavares, Jo{\~a}o Manuel R. S.
  title: Robust automated cardiac arrhythmia detection in {ECG} beat signals
  journal: Neural Computing and Applications
  year: 2016
delannoy2010:
  type: inproceedings
  author: de Lannoy, Gael and Fran{\c{c}}ois, Damien and Delbeke, Jean and Verleysen, Michel
  title: Weighted {SVMs} and feature relevance assessment in supervised heart beat classification
  booktitle: Biomedical Engineering Systems and Technologies (BIOSTEC)
  year: 2010
zhang2014:
  type: article
  author: Zhang, Zhancheng and Dong, Jun and Luo, Xiaoqing and Choi, Kup-Sze and Wu, Xiaojun
  title: Heartbeat classification using disease-specific feature selection
  journal: Computers in Biology and Medicine
  year: 2014
ye2012:
  type: article
  author: Ye, Can and Vijaya Kumar, B. V. K. and Coimbra, Miguel Tavares
  title: Heartbeat classification using morphological and dynamic features of {ECG} signals
  journal: IEEE Transactions on Biomedical Engineering
  year: 2012
yeh2010:
  type: article
  author: Yeh, Yun-Chi and Wang, Wen-June and Chiou, Che Wun
  title: Feature selection algorithm for {ECG} signals using {Range-Overlaps Method}
  journal: Expert Systems with Applications
  year: 2010
dechazal2004:
  type: article
  author: de Chazal, P. and O'Dwyer, M. and Reilly, R. B.
  title: Automatic classification of heartbeats using {ECG} morphology and heartbeat interval features
  journal: IEEE Transactions on Biomedical Engineering
  year: 2004
llamedo2011:
  type: article
  author: Llamedo, M. and Mart{\'i}nez, J. P.
  title: Heartbeat classification using feature selection driven by database generalization criteria
  journal: IEEE Transactions on Biomedical Engineering
  year: 2011
mar2011:
  type: article
  author: Mar, T. and Zaunseder, S. and Mart{\'i}nez, J. P. and Llamedo, M. and Poll, R.
  title: Optimization of {ECG} classification by means of feature selection
  journal: IEEE Transactions on Biomedical Engineering
  year: 2011
mondejar2019:
  type: article
  author: Mond{\'e}jar-Guerra, V. and Novo, J. and Rouco, J. and Penedo, M. G. and Ortega, M.
  title: >-
    Heartbeat classification fusing temporal and morphological information of {ECGs} via ensemble
    of classifiers
  journal: Biomedical Signal Processing and Control
  year: 2019
farag2023:
  type: article
  author: Farag, Mohammed M.
  title: >-
    A tiny matched filter-based {CNN} for inter-patient {ECG} classification and arrhythmia
    detection at the edge
  journal: Sensors
  year: 2023
zahid2023:
  type: article
  author: Zahid, Muhammad Uzair and Kiranyaz, Serkan and Gabbouj, Moncef
  title: Global {ECG} classification by self-operational neural networks with feature injection
  journal: IEEE Transactions on Biomedical Engineering
  year: 2023
resnet:
  type: inproceedings
  author: Kachuee, Mohammad and Fazeli, Shayan and Sarrafzadeh, Majid
  title: "{ECG} heartbeat classification: A deep transferable representation"
  booktitle: IEEE International Conference on Healthcare Informatics (ICHI)
  year: 2018
mitdb:
  type: article
  author: Moody, G. B. and Mark, R. G.
  title: The impact of the {MIT-BIH} Arrhythmia Database
  journal: IEEE Engineering in Medicine and Biology Magazine
  year: 2001
svdb:
  type: phdthesis
  author: Greenwald, S. D.
  title: >-
    Improved detection and classification of arrhythmias in noise-corrupted electrocardiograms
    using contextual information
  school: Harvard-MIT Division of Health Sciences and Technology
  year: 1990
incartdb:
  type: misc
  author: Tihonenko, V. and Khaustov, A. and Ivanov, S. and Rivin, A.
  title: St {P}etersburg {INCART} 12-lead Arrhythmia Database
  howpublished: PhysioNet
  year: 2008
edb:
  type: article
  author: Taddei, A. and others
  title: >-
    The {E}uropean {ST-T} database: standard for evaluating systems for the analysis of {ST-T}
    changes in ambulatory electrocardiography
  journal: European Heart Journal
  year: 1992
physionet:
  type: article
  author: Goldberger, A. L. and others
  title: >-
    {PhysioBank}, {PhysioToolkit}, and {PhysioNet}: components of a new research resource for
    complex physiologic signals
  journal: Circulation
  year: 2000
